"""The timed comparisons: which solvers run on which matrix, and the ratios that matter."""
from dataclasses import dataclass, field
from typing import Optional


@dataclass(frozen=True)
class Ratio:
    """The time of one solver over that of another, and the project's goal for it."""
    above: str
    below: str
    at_most: Optional[float] = None
    at_least: Optional[float] = None


@dataclass(frozen=True)
class Case:
    title: str
    problem: str  # for lili_bench, without the size
    size: int
    solvers: dict[str, str]  # by label
    ratios: list[Ratio]
    repeats: int = 3
    once: set[str] = field(default_factory=set)  # solvers that are too slow to repeat by default


ELPA = "ELPA"  # in a ratio: the faster of the solvers whose label starts so
EIG = {"lili": "lili", "pdsyevd": "pdsyevd"}
BOTH_ELPAS = {"ELPA 1-stage": "elpa,stages=1", "ELPA 2-stage": "elpa,stages=2"}
RELATIVE = {"lili": "lili", "lili, relative": "lili,accuracy=relative"}
SVD_PEERS = {"pdgesvd": "pdgesvd", "dgesdd": "dgesdd", "dgejsv": "dgejsv"}
SLOW = {"pdgesvd", "dgejsv"}
WARM = {f"lili, warm {change}": f"lili,warm={change}" for change in ("1e-9", "1e-7", "1e-6", "1e-5", "1e-3")}
ELPA_VALUES = {"ELPA 2-stage, values": "elpa,stages=2,values-only"}
TENTH = {"lili, lowest 10%": "lili,lowest=10%"}
ELPAS_TENTH = {label: f"{solver},lowest=10%" for label, solver in BOTH_ELPAS.items()}
NO_DEARER = 1.1  # a part against the whole


def pencil(title: str, problem: str) -> Case:
    return Case(f"A x = λ B x, {title}", f"eig,{problem}", 2000, RELATIVE, [Ratio("lili, relative", "lili", at_most=3)])


CASES = {
    "random": Case(
        "Eigenvectors of a random matrix", "eig", 4000, EIG | BOTH_ELPAS,
        [Ratio("lili", "pdsyevd", at_most=0.8), Ratio("lili", ELPA)]),
    "large": Case(
        "Eigenvectors of a random matrix", "eig", 8000, EIG | {ELPA: "elpa"},
        [Ratio("lili", "pdsyevd", at_most=0.8), Ratio("lili", ELPA)], repeats=1),
    "scalapack": Case(
        "Eigenvectors of a random matrix, with ScaLAPACK's preconditioner", "eig", 4000,
        EIG | {"lili": "lili,preconditioner=scalapack"}, [Ratio("lili", "pdsyevd", at_most=1.2)]),
    "values": Case(
        "Eigenvalues alone, random matrix", "eig", 4000,
        {"lili": "lili,values-only", "lili with vectors": "lili", "pdsyev": "pdsyev"} | ELPA_VALUES,
        [Ratio("lili", "pdsyev"), Ratio("lili", ELPA, at_most=1.25), Ratio("lili", "lili with vectors")]),
    "complex": Case(
        "Eigenvectors of a random Hermitian matrix", "eig,complex", 2000,
        {"lili": "lili", "pzheevd": "pzheevd", ELPA: "elpa"},
        [Ratio("lili", "pzheevd", at_most=1), Ratio("lili", ELPA)]),
    "warm": Case(
        "Warm starts from the vectors of A + E, by ‖E‖/‖A‖, random matrix", "eig", 4000, {"lili": "lili"} | WARM,
        [Ratio(label, "lili", at_most=1.05) for label in WARM], repeats=2),
    "ranks": Case(
        "One rank against all, random matrix", "eig", 4000,
        {"lili": "lili", "lili, threads": "lili,threads", "lili, 1 rank": "lili,ranks=1"},
        [Ratio("lili, threads", "lili", at_most=1.1), Ratio("lili, 1 rank", "lili", at_least=1.7)]),
    "relative": Case(
        "Relative accuracy, eigenvectors at condition 1e14", "eig,matrix=geometric,condition=1e14", 2000, RELATIVE,
        [Ratio("lili, relative", "lili", at_most=1.5)]),
    "svd": Case(
        "SVD of a random matrix", "svd", 2000, {"lili": "lili"} | SVD_PEERS,
        [Ratio("pdgesvd", "lili", at_least=8), Ratio("dgesdd", "lili", at_least=1), Ratio("dgejsv", "lili")],
        once=SLOW),
    "svd-ill": Case(
        "SVD at condition 1e14", "svd,matrix=geometric,condition=1e14", 2000, RELATIVE | SVD_PEERS,
        [Ratio("pdgesvd", "lili", at_least=3), Ratio("dgesdd", "lili"), Ratio("lili, relative", "lili", at_most=2.5),
         Ratio("dgejsv", "lili, relative", at_least=3)], once=SLOW),
    "svd-graded": Case(
        "SVD, columns graded over 1e30", "svd,matrix=column-graded,condition=1e30", 2000,
        {"lili, relative": "lili,accuracy=relative", "dgejsv": "dgejsv"},
        [Ratio("dgejsv", "lili, relative", at_least=1)]),
    "partial/random": Case(
        "The lowest pairs of a random matrix", "eig", 4000, TENTH | ELPA_VALUES,
        [Ratio("lili, lowest 10%", ELPA, at_most=0.9)]),
    "partial/molecule": Case(
        "The lowest pairs of a molecule", "eig,matrix=molecule", 4000,
        {"lili, lowest 20%": "lili,lowest=20%"} | ELPA_VALUES, [Ratio("lili, lowest 20%", ELPA, at_most=1.15)]),
    "partial/complex": Case(
        "The lowest 10% of a random Hermitian matrix", "eig,complex", 4000,
        TENTH | {"pzheevr": "pzheevr,lowest=10%"} | ELPAS_TENTH,
        [Ratio("lili, lowest 10%", peer, at_most=1) for peer in ("pzheevr", ELPA)], repeats=2),
    "partial/general": Case(
        "The lowest 10% of a random matrix, with a B of condition 1e3", "eig,b=geometric,b-condition=1e3", 4000,
        TENTH | {"pdsygvx": "pdsygvx,lowest=10%"} | ELPAS_TENTH,
        [Ratio("lili, lowest 10%", peer, at_most=1) for peer in ("pdsygvx", ELPA)], repeats=2),
    "partial/svd": Case(
        "The largest triplets of a random matrix", "svd", 4000, {"lili, largest 5%": "lili,largest=5%", "lili": "lili"},
        [Ratio("lili, largest 5%", "lili", at_most=0.35)], repeats=2),
    "partial/wide": Case(
        "A wide part of a random matrix", "eig", 4000, {"lili, lowest 40%": "lili,lowest=40%", "lili": "lili"},
        [Ratio("lili, lowest 40%", "lili", at_most=NO_DEARER)], repeats=2),
    "partial/kernel": Case(
        "The crowded end of a kernel matrix", "eig,matrix=kernel", 4000, TENTH | {"lili": "lili"},
        [Ratio("lili, lowest 10%", "lili", at_most=NO_DEARER)], repeats=2),
    "partial/svd-low": Case(
        "The smallest triplets of a random matrix", "svd", 2048, TENTH | {"lili": "lili"},
        [Ratio("lili, lowest 10%", "lili", at_most=NO_DEARER)]),
    "pencil/mild": pencil("a molecule and a B of condition 1e5", "matrix=molecule,b=geometric,b-condition=1e5"),
    "pencil/ill": pencil("both of condition 1e12", "matrix=geometric,condition=1e12,b=geometric,b-condition=1e12"),
    "pencil/graded": pencil("A graded over 1e20 and a B of condition 1e8",
                            "matrix=graded,condition=1e20,b=geometric,b-condition=1e8"),
}
