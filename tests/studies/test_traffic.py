"""traffic.py and the counts behind it, at tiny sizes. No time is judged."""
import shlex
import unittest

from scripts import BUILD, ScriptTest, counts_traffic, tables
from harness.counts import Count, save
from harness.launch import Launcher

SMALL = "--size", 128, "--block", 16


@counts_traffic
class TrafficTest(ScriptTest):
    def after_each_rank(self, command):
        """Puts a wrapper in place of lili_bench. Its last argument is the file of results."""
        wrapper = self.build / "lili_bench"
        wrapper.unlink()
        wrapper.write_text(f'#!/bin/bash\n{shlex.quote(str(BUILD / "lili_bench"))} "$@" || exit\n{command}\n')
        wrapper.chmod(0o755)

    def test_the_counts_of_a_product_are_those_of_theory(self):
        """On a 2 × 2 grid a rank sends its part of each factor once."""
        product, local = Launcher(self.build, 4).bench("product,size=256,repeats=1,traffic",
                                                       ["multiply", "local"]).results
        self.assertAlmostEqual(product.traffic["total"]["mean"][1], 2 * 8 * 128**2, delta=100)
        self.assertEqual(local.traffic["total"]["most"][:2], [0, 0])

    def test_the_phases_add_up(self):
        output = self.script("traffic.py", "--ranks", 4, *SMALL)
        rows = [row for row in self.rows("traffic.csv") if row["n"] == "128"]
        totals = {row["solver"]: row for row in rows if row["phase"] == "total"}
        elpas = ["ELPA 1-stage", "ELPA 2-stage"] * Launcher(self.build).has_elpa()
        self.assertEqual(list(totals), ["lili", "lili, double", "lili, lowest 10%", "pdsyevd", *elpas])
        for solver in "lili", "lili, double":
            *phases, total = (float(row["mean_bytes"]) for row in rows if row["solver"] == solver)
            self.assertGreater(len(phases), 2)
            self.assertEqual(sum(phases), total)
            self.assertIn(f"{solver}: `precondition`", output)
        peer = totals.pop("pdsyevd")
        self.assertGreater(float(peer["mean_messages"]), 128)
        ratios = {row["busiest rank"]: row["P = 4"] for row in tables(output)[2]}
        for solver, row in totals.items():
            self.assertEqual(ratios[f"{solver}: messages over pdsyevd's"],
                             f"{float(row['most_messages']) / float(peer['most_messages']):.2f}")
        self.assertEqual(self.script("traffic.py", "--reuse").split("work over")[0], output.split("work over")[0])

    def test_the_reduction_sends_under_two_messages_a_column(self):
        """The difference between two sizes leaves out what each solve sends once."""
        small, large = (run.results[0].traffic["precondition"]["most"][0] for run in Launcher(self.build, 9).benches(
            [(f"eig,size={n},repeats=1,unchecked,traffic", ["lili"]) for n in (192, 384)]))
        self.assertLess(large - small, 2 * 192)

    def test_other_requests_pass_their_checks(self):
        requests = [("--values-only", "--lowest", "10%", "--matrix", "kernel"), ("--pair", "--largest", 9),
                    ("--svd", "--complex", "--values-only"), ("--svd",), ("--complex", "--lowest", 20)]
        self.scripts(*(("traffic.py", "--ranks", 4, *SMALL, "-o", f"{k}.csv", *request)
                       for k, request in enumerate(requests)))
        for k, peers in enumerate([{"pdsyev"}, {"pdsygvx"}, set(), {"pdgesvd"}, {"pzheevr"}]):
            self.assertEqual({row["solver"] for row in self.rows(f"{k}.csv")} - {"ELPA 1-stage", "ELPA 2-stage"},
                             {"lili", "lili, double"} | peers)

    def test_a_wrong_result_ends_the_run_which_keeps_its_counts_and_resumes(self):
        self.after_each_rank('[[ $OMPI_COMM_WORLD_RANK/$OMPI_COMM_WORLD_SIZE != 0/9 ]] ||\n'
                             """sed -i 's/"residual": [^,]*/"residual": 1e-7/' "${!#}" """)
        command = "traffic.py", "--ranks", 4, 9, *SMALL, "--lili-only", "--preconditioner", "double", "--complex"
        self.assertRegex(self.script(*command, status=1), "on 9 ranks:\n  lili, double: residual 1.0e-07")
        kept = self.rows("traffic.csv")
        self.assertEqual({row["ranks"] for row in kept}, {"4"})
        self.assertIn("another request", self.script(*command[:-1], "--resume", status=1))
        self.after_each_rank("")
        self.script(*command, "--resume")
        rows = self.rows("traffic.csv")
        self.assertEqual(rows[:len(kept)], kept)
        self.assertEqual({row["ranks"] for row in rows[len(kept):]}, {"9"})


class TablesTest(ScriptTest):
    def test_the_goal_is_for_double_on_many_ranks(self):
        sent = {"lili": (1, 1, 1), "lili, double": (95, 85, 95), "pdsyevd": (100, 100, 100)}
        save([Count(solver, "total", 99, ranks, 1, 1, 1, 1, count, 1) for solver, counts in sent.items()
              for ranks, count in zip((36, 64, 144), counts)], self.folder / "traffic.csv")
        default, double, *_ = (list(row.values())[1:] for row in tables(self.script("traffic.py", "--reuse"))[2])
        self.assertEqual(default, ["0.01"] * 3)
        self.assertEqual(double, ["0.95", "0.85 (≤ 0.9, met)", "0.95 (≤ 0.9, missed)"])

    def test_another_file_is_refused(self):
        (self.folder / "traffic.csv").write_text("a,b\n1,2\n")
        self.assertIn("does not hold the counts", self.script("traffic.py", "--reuse", status=1))


if __name__ == "__main__":
    unittest.main()
