"""The stiffness and mass matrices of a string in SLEPc: a standard problem, a generalized one and an SVD."""
from petsc4py import PETSc
from slepc4py import SLEPc

N = 80


def tridiagonal(middle, side):
    matrix = PETSc.Mat().createAIJ((N, N), nnz=(3, 1))
    for i in range(*matrix.getOwnershipRange()):
        for j in range(max(0, i - 1), min(N, i + 2)):
            matrix.setValue(i, j, middle if i == j else side)
    matrix.assemble()
    return matrix


stiffness = tridiagonal(2, -1)
for mass, kind in ((None, SLEPc.EPS.ProblemType.HEP), (tridiagonal(4 / 6, 1 / 6), SLEPc.EPS.ProblemType.GHEP)):
    solver = SLEPc.EPS().create()
    solver.setOperators(stiffness, mass)
    solver.setProblemType(kind)
    solver.setType("scalapack")
    solver.solve()
    PETSc.Sys.Print("result", repr(solver.getEigenvalue(0).real))
    PETSc.Sys.Print("result", repr(solver.computeError(0, SLEPc.EPS.ErrorType.ABSOLUTE)))

solver = SLEPc.SVD().create()
solver.setOperators(stiffness)
solver.setType("scalapack")
solver.solve()
PETSc.Sys.Print("result", repr(solver.getValue(0)))
PETSc.Sys.Print("result", repr(solver.computeError(0, SLEPc.SVD.ErrorType.ABSOLUTE)))
