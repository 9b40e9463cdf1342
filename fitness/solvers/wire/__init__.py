"""Galerkin methods of moments for wires. `physics` names the three, and this folder holds the thin-wire one.

From the top down:

- `simulation` solves a model over frequency, with `sweep` and `rational` to interpolate between a few solves.
  `convergence` refines its mesh until the impedances settle.
- `solver` joins the wires (`structure`) to their lumped parts (`network`), and gives a `solution`, whose
  fields come from `radiation`. `reception` adds plane waves, and `materials` the conductors' loss.
- `structure` prepares a mesh once (`pipeline`: `basis`, `geometry`, `near`). At each frequency, or at a few of a
  `band`, it builds the matrix (`fill`, `two_point`, `green`, `assembly`, `triangles`) and adds the `ground`
  (`reflection`, `fresnel`, `sommerfeld`).
- `equations` solves it: directly (`factor`), or in single precision (`panels`, `substitution`) with `refinement`
  (`subspace`, `quartets`). `threads` shares a large solve among the cores.
- `batch` does the same for a generation of loops in one compiled call. `guards` holds the limits of both.
- `closeness` corrects that structure for close wires, and `tubes` replaces it for round ones. `skin` is their loss.
- `port_solvers` offers them all as `PortSolver`s, and `corrected` puts a fast one right by a better one.
- `simd` and `lanes` give the kernels their vector arithmetic. `ahead` lists those that a second core compiles.
"""
