"""Reports: one offline HTML file of text, tables and figures."""
