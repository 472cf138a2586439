//! Text as people save it.

use crate::{lines, run, values};

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}

#[test]
fn the_same_values_however_they_are_saved() {
    // The long list reaches the fast paths and crosses buffers.
    let long: Vec<i64> = (0..40_000i64).map(|n| (n * 7919 % 1013 - 20) << (n % 53)).collect();
    for numbers in [vec![12, -1591, 0, 70_000], long] {
        let each = |pattern: &str, separator: &str| {
            numbers.iter().map(|n| pattern.replace('N', &n.to_string())).collect::<Vec<_>>().join(separator)
        };
        let clean = lines(&numbers);
        let mut forms: Vec<Vec<u8>> =
            ["\n", "\r\n", "\r", "\n\n \n", ",", ", ", ";", " ; ", "\t", " ", "   ", ",\n"]
                .map(|separator| each("N", separator).into())
                .into();
        forms.extend(
            ["  N\t", "\"N\"", "' N '", "N.0", "N.00", "\u{a0}N"].map(|pattern| each(pattern, "\n").into()),
        );
        forms.extend(
            ["\u{feff}", "value\n", "Top 100\n\n\"\"\nid\n", "# made 2024-01-05 at 12 30\r\n"]
                .map(|top| format!("{top}{clean}").into()),
        );
        forms.extend([
            utf16(&format!("\u{feff}{clean}"), u16::to_le_bytes),
            utf16(&format!("\u{feff}{clean}"), u16::to_be_bytes),
            utf16(&clean, u16::to_le_bytes),
        ]);
        forms.extend([
            each("+N", "\n").replace("+-", "-").into(),
            [b"Gr\xf6\xdfe\n", clean.as_bytes()].concat(),
        ]);
        for form in forms {
            assert!(values("", &form) == clean, "{:?}", String::from_utf8_lossy(&form[..20.min(form.len())]));
        }
    }
    assert_eq!(values("", ""), "");
}

#[test]
fn every_length_of_number() {
    let edges = || (0..20).map(|power| 10u64.pow(power)).flat_map(|edge| [edge - 1, edge, edge + 1]);
    let unsigned = lines(edges().chain([i64::MAX as u64, 1 << 63, u64::MAX]).cycle().take(200));
    let signed = lines(
        edges().take(57).flat_map(|n| [n as i64, -(n as i64)]).chain([i64::MIN, i64::MAX]).cycle().take(300),
    );
    assert_eq!([values("", &unsigned), values("", &signed)], [unsigned, signed]);
}

#[test]
fn a_skipped_line_gets_a_notice() {
    assert!(run("encode", "units\n5\n").stderr.contains("skipped line 1 as a header: \"units\""));
}

#[test]
fn what_is_unclear_is_refused_with_its_line_and_a_way_out() {
    for (text, parts) in [
        ("1,000", ["line 1", "\"1,000\"", "--flatten"]),
        ("1,000,2,000", ["line 1", "\"000\"", "thousands"]),
        ("7, 8, 9, 10, 11, 1,234, 12, 13, 14, 15, 16, 17, 18, 19, 20", ["line 1", "1,234", "thousands"]),
        ("1 234 567", ["line 1", "1 234 567", "thousands"]),
        ("5\n12,345.00\n", ["line 2", "12,345", "thousands"]),
        ("5\n\"1,000\"\n", ["line 2", "1,000", "plain digits"]),
        ("5\r\n1.000\r\n", ["line 2", "1.000", "without the point"]),
        ("1.5\n", ["line 1", "1.5", "round"]),
        ("1\r2\r1.2E+11\r", ["line 3", "1.2E+11", "in full"]),
        ("1,,2", ["line 1", "empty", "remove"]),
        ("1\t\t2", ["line 1", "empty", "remove"]),
        ("1\n\"\"\n2", ["line 2", "empty", "remove"]),
        ("1\n\nabc\n2", ["line 3", "\"abc\"", "remove"]),
        ("1\n2 apples\n", ["line 2", "\"apples\"", "remove"]),
        ("n\n\"\"\n2", ["line 2", "empty", "remove"]),
        ("NaN\n2", ["line 1", "NaN", "remove"]),
        ("n\n#DIV/0!\n2", ["line 2", "#DIV/0!", "remove"]),
        ("n\nabout 12\n2", ["line 2", "about", "remove"]),
        ("anna,5\nbo,7\n", ["line 1", "anna", "--column"]),
        ("1,2\n3,4\n", ["line 1", "table", "--column"]),
        ("a,b\n1,2\n", ["line 2", "table", "--column"]),
        ("1\n2,5\n", ["line 2", "2,5", "--column"]),
        ("1,5;2,5", ["line 1", "mixes", "--flatten"]),
        ("18446744073709551616", ["line 1", "out of range", "18446744073709551615"]),
        ("-9223372036854775809", ["line 1", "out of range", "-9223372036854775808"]),
        ("-1\n18446744073709551615", ["line 2", "line 1 is negative", "split"]),
        ("\x01\0\0\0\x02\0\0\0", ["line 1", "not text", "--format"]),
    ] {
        run("encode", text).fails_with(&parts);
    }
    run("encode", "just words\n").fails_with(&["no number"]);
    run("encode", lines(1..50_000) + "x\n").fails_with(&["line 50000"]);
    run("encode --raw", lines((0..99).rev().chain(1..99))).fails_with(&["line 99", "leave out --raw"]);
    assert_eq!(values("--flatten", "1,000\n2;3 4\n5"), "1\n0\n2\n3\n4\n5\n");
}

#[test]
fn input_in_messages_is_short_and_escaped() {
    for text in [format!("1\n\x1b[2J{}\n", "x".repeat(5000)), "7".repeat(1 << 20)] {
        let outcome = run("encode", text);
        assert!(
            outcome.code == 1 && outcome.stderr.len() < 250 && !outcome.stderr.contains('\x1b'),
            "{}",
            outcome.stderr
        );
    }
}

#[test]
fn scientific_notation_that_has_lost_nothing() {
    let text = "7.000000000000000000e+00\n1e+05\n-1.5e+07\n0.000000000000000000e+00\n9.007199254740991000e+15\n1.20E+02\n50e-1";
    assert_eq!(values("", text), lines([7i64, 100_000, -15_000_000, 0, (1 << 53) - 1, 120, 5]));
    for lossy in [
        "1.23457E+11",
        "1.23457e+11",
        "1E+11",
        "1.0e+05",
        "9.007199254740992000e+15",
        "7.5e+00",
        "1e-3",
        "1e999",
    ] {
        run("encode", lossy).fails_with(&[lossy, "scientific"]);
    }
}

#[test]
fn comments_get_one_notice() {
    let outcome = run("encode", "# note 1 2 3\n#\n#more\n".repeat(50_000) + "n\n7\n41\n");
    assert_eq!(outcome.stderr.lines().count(), 1, "{}", outcome.stderr);
    assert_eq!(run("decode", outcome.bytes()).text(), "7\n41\n");
    run("encode", "7\n# note\n41\n").fails_with(&["line 2"]);
}

#[test]
fn a_missing_value_is_no_header() {
    for mark in ["<NA>", "NULL", "\\N", "NaT", "?", "#N/A", "(null)", "-nan"] {
        for options in ["", "--column 1"] {
            run(&format!("encode {options}"), format!("{mark}\n7\n41\n")).fails_with(&[
                "line 1",
                "missing value",
                "--header",
            ]);
            assert_eq!(values(&format!("{options} --header"), format!("{mark}\n7\n41\n")), "7\n41\n");
        }
    }
    assert_eq!(values("--header", "# n\n7\n41\n"), "7\n41\n");
    run("encode --no-header", "n\n7\n").fails_with(&["line 1"]);
}

#[test]
fn lists_in_brackets_or_with_a_given_delimiter() {
    for text in [
        "[100,200,3]",
        "[100, 200, 3]\n",
        "[\n  100,\n  200,\n  3\n]",
        "[100 200\n 3]",
        "(100, 200, 3,)",
        "ids\n{100, 200, 3}",
    ] {
        assert_eq!(values("", text), "100\n200\n3\n", "{text:?}");
    }
    let long: Vec<i32> = (-50_000..50_000).collect();
    assert!(
        values("", format!("{long:?}")) == lines(&long) && values("", format!("{long:#?}")) == lines(&long)
    );
    assert_eq!(
        [values("", "[]"), values("", "[ms]\n5"), values("--flatten", "[[1, 2], [3]]")],
        ["", "5\n", "1\n2\n3\n"]
    );
    for (text, part) in [
        ("[1, 2", "never closed"),
        ("[1,,2]", "empty"),
        ("[1,000]", "thousands"),
        ("[1] 7 41", "follows the end"),
        ("[[1, 2], [3]]", "--flatten"),
        ("[1, null]", "missing value"),
        ("[0 1 ... 8 9]", "not a number"),
    ] {
        run("encode", text).fails_with(&["line 1", part]);
    }
    assert_eq!(
        [values("--delimiter ,", "100,200"), values("--delimiter |", "100 | 200|3")],
        ["100\n200\n", "100\n200\n3\n"]
    );
    run("encode --delimiter ;", "1 234;5").fails_with(&["thousands"]);
}
