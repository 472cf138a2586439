//! `explain` and `compare`.

use serde_json::Value;

use crate::{kjv_gaps, lines, run, squeezed};

#[test]
fn explain_walks_the_articles_example() {
    let text = squeezed(&run("explain 12 1591 2 2 3 3", []).text());
    for part in [
        "1591 0101001010101011",
        "01001010 [0,0,0,0,0,31,8,0] 1 [83,10,0] 10101101",
        "10110011 [0,2,3,0,0,0,1,0] 3 [0,0,0] 2, 2, 3",
    ] {
        assert!(text.contains(part), "{text}");
    }
    run("explain 0", []).fails_with(&["'0'"]);
}

fn bits(report: &Value, code: &str) -> Option<f64> {
    report["codes"].as_array().unwrap().iter().find(|row| row["code"] == code).unwrap()["bits_per_value"]
        .as_f64()
}

#[test]
fn compare_measures_every_code() {
    let report = run("compare --json --values", "1\n2\n3\n8\n").json();
    assert_eq!(report["entropy"]["bits_per_value"], 2.0);
    assert_eq!(report["codes"][0]["decode_mark"], "few-values");
    for (code, total) in [
        ("Fibonacci", 15),
        ("Fib2", 14),
        ("Elias gamma", 14),
        ("Elias delta", 17),
        ("unary", 14),
        ("minimal binary", 12),
        ("Rice", 12),
        ("Golomb", 12),
        ("LEB128", 32),
    ] {
        assert_eq!(bits(&report, code), Some(f64::from(total) / 4.0), "{code}");
    }
    assert_eq!(bits(&run("compare --json --gaps", "1\n3\n6\n14\n").json(), "Fibonacci"), Some(3.75));
    run("compare --gaps", "2\n1\n").fails_with(&["index 1", "sort"]);
}

#[test]
fn compare_picks_another_code_where_that_is_better() {
    let text = run("compare --values", lines((0..5000u64).map(|n| 1 + n * 7919 % 65_536 * 16))).text();
    assert!(
        text.lines().last().unwrap().starts_with("Pick minimal binary")
            && squeezed(&text).contains("unary past its limit"),
        "{text}"
    );
}

#[test]
fn compare_takes_any_integers_and_samples_many() {
    assert_eq!(run("compare --json --values", "0\n5").json()["transform"], "plus one");
    let report = run("compare --json --values", "-1\n-1").json();
    assert_eq!((&report["transform"], bits(&report, "Fibonacci")), (&"zigzag".into(), Some(3.0)));
    let report =
        run("compare --json --values --sample 1000", lines([1; 5000].into_iter().chain([3; 5000]))).json();
    assert!(
        report["count"] == 10_000
            && report["sample"] == 1000
            && (bits(&report, "Fibonacci").unwrap() - 3.0).abs() < 0.2
    );
}

#[test]
fn compare_judges_what_encode_codes_and_info_names_it() {
    let noise = |n: i64| n * n * 7919 % 1009 % 13;
    let walk =
        |count| (0..count).scan(500_000, |value, n| Some(std::mem::replace(value, *value + noise(n) - 6)));
    let stamps = |count| (0..count).map(|n| 1_700_000_000_000 + 20 * n + noise(n));
    for (text, transform, told, stored) in [
        (lines(stamps(70_000)), "gaps", "the gaps between", "blocks 2 stored as strict-gaps 2"),
        (lines(walk(70_000)), "differences", "signed differences", "blocks 2 stored as differences 2"),
        (lines((0..5000).map(|n| noise(n) / 12)), "plus one", "plus one", "stored as non-negative 1"),
        (
            lines(stamps(65_536).chain(walk(5000))),
            "mixed",
            "4,999 are the signed",
            "differences 1 stored as strict",
        ),
    ] {
        let file = run("encode", &text).bytes();
        let report = run("compare --json", &text).json();
        let coded = bits(&report, "Fibonacci").unwrap() * report["count"].as_f64().unwrap() / 8.0;
        assert!((96.0..140.0).contains(&(file.len() as f64 - coded.floor())), "{coded} of {}", file.len());
        assert!(
            report["transform"] == transform && report["numbers"].as_str().unwrap().contains(told),
            "{report}"
        );
        assert!(squeezed(&run("info", &file).text()).contains(stored));
    }
    assert_eq!(bits(&run("compare --json", "5").json(), "Fibonacci"), Some(5.0));
    run("compare", "").fails_with(&["no numbers"]);
}

#[test]
#[ignore = "needs FIBCODE_DATA"]
fn compare_on_the_kjv_gaps() {
    let text = squeezed(&run("compare", kjv_gaps()).text());
    for part in [
        "entropy 6.35",
        "Fibonacci 6.44 497,362",
        "delta 6.89",
        "gamma 7.30",
        "LEB128 9.32",
        "Pick Fibonacci",
    ] {
        assert!(text.contains(part), "{text}");
    }
}
