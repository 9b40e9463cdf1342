"""Files from which a loop can be built: templates, a cut-and-bend list, DXF and a KiCad footprint."""
