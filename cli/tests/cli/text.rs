//! Text as people save it.

use crate::{lines, run};

#[track_caller]
fn values(options: &str, text: impl AsRef<[u8]>) -> String {
    run("decode", run(&format!("encode {options}"), text).bytes()).text()
}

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
fn a_column_by_name_or_number() {
    let table = "name,units,price\n\"Bo, Jr\",12,1.5\n\n\"two\nlines\", \"-7\" ,2\nCy,3.0,\n";
    let forms = [
        table.to_owned(),
        table.replace('\n', "\r"),
        table.replace(',', ";"),
        table.replace(',', "\t"),
        format!("\u{feff}Sales 2024\n,,\n{table}"),
    ];
    for form in forms.iter().map(String::as_str).chain(["name  units\nBo    12\nAl    -7\nCy     3"]) {
        for column in ["units", "UNITS", "2"] {
            assert_eq!(values(&format!("--column {column}"), form), "12\n-7\n3\n", "{form:?}");
        }
    }
    assert_eq!(values("--column 2", "1,2\n3,4\n"), "2\n4\n");
    assert_eq!(values("--column n", format!("n\n{}", lines(0..300_000))), lines(0..300_000));
}

#[test]
fn a_faulty_table_is_refused() {
    for (column, text, parts) in [
        ("c", "a,b\n1,2\n", ["no column is named \"c\"", "a,b"]),
        ("a", "a,a\n1,2\n", ["both named", "number"]),
        ("3", "1,2\n3,4\n", ["line 1", "no column 3"]),
        ("0", "1\n", ["count from 1", "--column"]),
        ("b", "a,b\r\n1,2\r\n\r\n3,\r\n", ["line 4", "empty"]),
        ("n", "n\n1\n\"\"\n2\n", ["line 3", "empty"]),
        ("2", "name,n\nanna,abc\nbo,5\n", ["line 2", "\"abc\" is not a number"]),
        ("2", "anna,\nbo,5\n", ["line 1", "empty"]),
        ("b", "a,b\n1,2\n3,1,000\n", ["line 3", "does not fit"]),
        ("a", "a,b\n1,\"x\n2,y\n", ["line 2", "never closed"]),
        ("2", "id,2023\n1,5\n", ["line 1", "header or a row"]),
        ("b", "a,b\nx,1\ny,2\nTotal,3\n", ["line 4", "total"]),
        ("a", &format!("a,b\n1,\"{}", "x".repeat(3 << 20)), ["line 2", "1 MiB"]),
    ] {
        run(&format!("encode --column {column}"), text).fails_with(&parts);
    }
}
