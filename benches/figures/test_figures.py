"""Run with `python3 -m unittest discover benches/figures`."""

import contextlib
import io
import tempfile
import unittest
from pathlib import Path

from figure import Figure, geometric_mean
from layout import Beside, Source
from measuring import gaps_of, measure
from pages import filled, filled_pages
from parts import Part
from runs import Refusal, Run


def race(data, ours, theirs, mark=None, **fields):
    rows = [
        {
            "task": "decode",
            "set": data,
            "codec": codec,
            "ns_per_value": time,
            "error": 0.01,
            "digits": 3,
            "mark": mark,
        }
        for codec, time, mark in [("ours", ours, None), ("theirs", theirs, mark)]
    ]
    return Run({"cpu": "this", "kernel": "avx2", "commit": "", "rows": rows} | fields)


def speed_ups(source):
    return {data: str(source.run.speed_up("decode", data, "ours", "theirs")) for data in "ab"}


class InAFolder(unittest.TestCase):
    def setUp(self):
        self.folder = Path(self.enterContext(tempfile.TemporaryDirectory()))
        self.enterContext(contextlib.redirect_stdout(io.StringIO()))


class Figures(unittest.TestCase):
    def test_a_figure_has_as_many_digits_as_its_run_says(self):
        for value, digits, text in [
            (35.234, 3, "35.2"),
            (35.234, 1, "40"),
            (0.012345, 3, "0.0123"),
            (123456.0, 3, "123,000"),
            (9.996, 3, "10.0"),
        ]:
            self.assertEqual(str(Figure(value, 0.01, digits)), text)

    def test_errors_and_digits_carry_over(self):
        ratio = Figure(8, 0.03, 2).over(Figure(2, 0.04, 3))
        table = Source("lists", race("a", 1, 2), "CPU").timed_table(
            ["", ""], [["", Beside(Figure(8, 0.03, 2), ratio)]]
        )
        self.assertRegex(table, r"(?s)8\.0 \(4\.0\).*above 5%")
        mean = geometric_mean([Figure(8, 0.02, 3), Figure(2, 0.04, 2)])
        self.assertEqual((str(mean), mean.error), ("4.0", 0.03))

    def test_the_kernels_are_those_that_were_timed(self):
        run = race("a", 1, 2, kernel="avx512")
        run.rows[0]["codec"] = "avx2"
        self.assertEqual(run.kernels, ["avx2", "avx512"])

    def test_only_avx512_has_avx2_beside_it(self):
        for best, kernels in [("avx512", ["avx2", "avx512"]), ("avx2", ["avx2"]), ("neon", ["neon"])]:
            self.assertEqual(list(race("a", 1, 2, kernel=best).main_kernels), kernels)


class Measuring(InAFolder):
    def measure(self, *tries, run=None, cpu=None):
        self.asked = []

        def next_try(gaps):
            self.asked.append({gap.set for gap in gaps})
            return iter(tries[len(self.asked) - 1])

        self.part = Part(int, next_try, speed_ups)
        return measure(self.part, run or Run(), len(tries), self.folder / "run.json", cpu)

    def times(self, run):
        return [row["ns_per_value"] for row in run.rows]

    def test_a_marked_race_is_replaced_whole_and_a_steady_one_stays(self):
        run = self.measure(
            [race("a", 1, 2), race("b", 3, 4, "unsteady")], [race("a", 5, 6), race("b", 7, 8)], []
        )
        self.assertEqual(self.asked, [{"a", "b"}, {"b"}])
        self.assertEqual(self.times(run), [1, 2, 7, 8])
        self.assertEqual(gaps_of(self.part, run), set())

    def test_a_figure_that_stays_marked_is_a_gap_and_can_be_resumed(self):
        marked = race("b", 3, 4, "shared-core")
        run = self.measure([race("a", 1, 2), marked], [marked])
        self.assertEqual(
            [str(gap) for gap in gaps_of(self.part, run)], ["decode, on b, by theirs: shared-core"]
        )
        self.assertEqual(self.times(run.steady()), [1, 2, 3])
        run = self.measure([race("b", 7, 8)], run=Run.load(self.folder / "run.json"))
        self.assertEqual((self.asked, self.times(run)), ([{"b"}], [1, 2, 7, 8]))

    def test_a_try_on_a_crowded_machine_does_not_count(self):
        crowded = race("b", 3, 4, was_crowded=True)
        run = self.measure([race("a", 1, 2, notices=["any words"]), crowded])
        self.assertEqual({gap.set for gap in gaps_of(self.part, run)}, {"b"})

    def test_an_absent_figure_or_another_cpu_stops_it_at_once(self):
        with self.assertRaisesRegex(Refusal, "on b, by ours: not measured"):
            self.measure([race("a", 1, 2)], [race("b", 3, 4)])
        with self.assertRaisesRegex(Refusal, "--cpu"):
            self.measure([race("a", 1, 2), race("b", 3, 4)], cpu="another")


class Pages(InAFolder):
    def fill(self, text, **figures):
        page = self.folder / "docs/page.md"
        page.parent.mkdir(exist_ok=True)
        page.write_text(text)
        return filled(page, figures, self.folder / "results/cpu")

    def test_only_the_figures_change(self):
        text = "It is <!--figure a-->{}<!--end--> ns.\n\n<!--figure b-->{}<!--end-->\n"
        found = self.fill(text.format("1.68", "\n\n| 3 ns |\n\n"), a="1.2", b="\n\n![]({results}/b.svg)\n\n")
        self.assertEqual(found, text.format("1.2", "\n\n![](../results/cpu/b.svg)\n\n"))

    def test_mistakes_are_refused(self):
        for text, message in [
            ("It is <!--figure typo--><!--end-->.", "no figure named typo"),
            ("It is <!--figure a-->1 and <!--figure a-->1<!--end-->.", "lacks its"),
            ("It is <!--figure a-->1.", "no partner"),
            ("It is\n<!--figure a-->1<!--end--> ns.", "starts a line"),
            ("It takes 1 ns a value.", "no saved run"),
            ("It is 22 times as fast.", "no saved run"),
        ]:
            with self.assertRaisesRegex(Refusal, message):
                self.fill(text, a="1")

    def test_a_figure_that_no_page_cites_is_refused(self):
        (self.folder / "README.md").write_text("It is <!--figure a--><!--end-->.")
        with self.assertRaisesRegex(Refusal, "no page cites b"):
            filled_pages(self.folder, {"a": "1", "b": "2"}, self.folder)
