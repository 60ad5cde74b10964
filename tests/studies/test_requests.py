"""The studies' requests, peers, checks and goals. Nothing is launched."""
import contextlib
import io
import math
import unittest
from types import SimpleNamespace

from scripts import ScriptTest, tables
import network
from harness.checks import WITNESS, faults, witnesses
from harness.launch import Result
from harness.request import PEERS, Request, fitting

REAL = "elpa lili pdsyev pdsyevd pdsygvx"


def peers(request, at_hand=REAL):
    """Their arguments, and the remarks."""
    with contextlib.redirect_stderr(io.StringIO()) as remarks:
        entries = request.peers(SimpleNamespace(solvers=lambda problem: at_hand.split()), list(PEERS))
    return [entry.solver for entry in entries], remarks.getvalue()


def result(error=None, values=(1, 2, 3), first=0, converged=True, seconds=1.0):
    return Result("1x2", 1, [seconds], [{}], converged, "", 0, 0, error, error, {}, first, list(values), [], [])


class RequestTest(ScriptTest):
    def test_each_request_gets_its_peers(self):
        for request, at_hand, scalapack, elpa in (
                (Request(), REAL, "pdsyevd", ""),
                (Request(values_only=True), REAL, "pdsyev", ",values-only"),
                (Request(lowest="5%"), REAL, "pdsyevd", ",lowest=5%"),
                (Request(pair="geometric", largest="3", values_only=True), REAL, "pdsygvx,largest=3", ""),
                (Request(complex=True, lowest="3"), "elpa pzheevd pzheevr", "pzheevr,lowest=3", ",lowest=3")):
            with self.subTest(str(request)):
                self.assertEqual(peers(request, at_hand)[0], [scalapack, *(f"elpa,stages={k}{elpa}" for k in (1, 2))])

    def test_a_peer_that_is_missing_or_does_more_gets_a_remark(self):
        self.assertEqual(peers(Request())[1], "")
        solvers, remarks = peers(Request(lowest="5%"), "lili pdsyevd")
        self.assertEqual(solvers, ["pdsyevd"])
        self.assertRegex(remarks, "pdsyevd solves for the whole spectrum\nELPA 1-stage is left out.*\nELPA 2-stage is")
        self.assertIn("pdgesvd forms the vectors too", peers(Request(svd=True, values_only=True), "pdgesvd")[1])

    def test_elpa_needs_a_block_for_each_rank(self):
        entries = [Request().lili(), Request().elpa("elpa1")]
        with contextlib.redirect_stderr(io.StringIO()):
            self.assertEqual([len(fitting(entries, n, 9, 64)) for n in (128, 129)], [1, 2])

    def test_bad_requests_are_refused(self):
        for words in ("--lowest", "0"), ("--largest", "101%"), ("--svd", "--pair"), ("--preconditioner", "half"):
            self.assertIn(words[0], self.script("scaling.py", "strong", *words, status=2).splitlines()[-1])

    def test_errors_that_are_large_or_no_numbers_are_faults(self):
        runs = result(1e-15), result(1e-9), result(math.nan), result(1e-15, converged=False), result()
        self.assertEqual([len(faults(Request(), 100, [Request().lili()], [run])) for run in runs], [0, 2, 2, 1, 1])

    def test_values_alone_are_compared_with_a_whole_spectrum(self):
        request = Request(values_only=True, largest="1")
        entries = [request.lili(), request.scalapack()]
        self.assertEqual([witnesses(request, entries), witnesses(request, entries[:1])], [[], [WITNESS]])
        for value, count in (3, 0), (3 + 1e-9, 1), (math.nan, 1):
            self.assertEqual(len(faults(request, 3, entries, [result(values=[value], first=2), result()])), count)

    def test_the_goals_over_tcp(self):
        entries = [Request().lili("double"), Request().scalapack(), Request().elpa("elpa2")]
        runs = [(delay, [result(seconds=x) for x in (0.6, 1, 0.3)]) for delay in (0, 0.1, 0.5)]
        rows = tables(network.times(Request(), 2000, entries, runs))[0][::3]
        self.assertEqual([row["goal"] for row in rows], ["≤ 0.7, met", "", "≤ 0.5, missed"])
        self.assertEqual([rows[0]["over pdsyevd"], rows[0]["over ELPA 2-stage"]], ["0.60", "2.00"])
        self.assertNotIn("≤", network.times(Request(complex=True), 2000, entries, runs))


if __name__ == "__main__":
    unittest.main()
