//! `bench`. No test here depends on how long anything takes.

use serde_json::{Value, json};

use crate::{lines, run, run_in, squeezed};

fn rows_of<'a>(run: &'a Value, task: &str) -> Vec<&'a Value> {
    run["rows"].as_array().unwrap().iter().filter(|row| row["task"] == task).collect()
}

#[test]
fn everything_is_printed_within_100_columns_saved_and_drawn() {
    let directory = tempfile::tempdir().unwrap();
    let outcome = run_in(&directory, "bench --all --count 1100 --save run.json --chart run.svg", []);
    assert!(outcome.stderr.contains("marked ! (few values)"), "{}", outcome.stderr);
    let text = outcome.text();
    let kernel = fibcode::Codec::new().kernel().to_string();
    let parts = [
        "Encoding",
        "exponential",
        "bitmap",
        "packed",
        "Rice",
        "Fibonacci",
        "runs",
        "128 values",
        "2 bits",
        "4 KiB",
        "4032 B",
    ];
    for part in parts.iter().chain(&["Walder", "4.15x", "93 bits", "separate streams", "±", &kernel]) {
        assert!(text.contains(part), "{part}");
    }
    let svg = std::fs::read_to_string(directory.path().join("run.svg")).unwrap();
    assert_eq!(svg.matches("is better").count(), 11);
    assert!(
        parts.iter().all(|part| svg.contains(part)) && svg.contains("few values") && !svg.contains("NaN")
    );

    let saved: Value =
        serde_json::from_slice(&std::fs::read(directory.path().join("run.json")).unwrap()).unwrap();
    assert!(saved["rustc"].as_str().unwrap().starts_with("rustc") && saved["features"].is_array());
    assert!(
        saved["version"] == 2
            && saved["commit"].is_string()
            && saved["notices"].to_string().contains("few values")
    );
    let rows = saved["rows"].as_array().unwrap();
    assert!(
        rows.iter().all(|row| row["ns_per_value"].as_f64() > Some(0.0) && row["error"].as_f64() > Some(0.0))
    );
    assert!(rows_of(&saved, "decode").iter().all(|row| row["mark"] == "few-values"));

    let compared = run_in(&directory, "bench --compare run.json run.json", []).text();
    assert!(compared.contains(&format!("0 faster, 0 slower, {} noise", rows.len())), "{compared}");
    assert!(text.lines().chain(compared.lines()).all(|line| line.chars().count() <= 100));
}

#[test]
fn the_users_numbers() {
    let rows = run("bench --input - --column n --json", "n,m\n1,5\n1,6\n1,7\n1,8").json()["rows"].take();
    assert_eq!(rows.as_array().unwrap().len(), 2 + fibcode::Kernel::available().count());
    assert_eq!((&rows[0]["count"], &rows[0]["bits_per_value"]), (&4.into(), &2.0.into()));
    assert!(run("bench --input - --threads 3", "1\n2\n").text().contains("3 threads"));
    for (numbers, told, bits) in [("0\n0\n0\n0", "plus one", 2.0), ("-1\n-1\n1\n1\n0", "zigzagged", 3.2)] {
        let outcome = run("bench --input - --json", numbers);
        assert!(outcome.stderr.contains(told), "{}", outcome.stderr);
        assert_eq!(outcome.json()["rows"][0]["bits_per_value"], bits);
    }
    run("bench --input -", "").fails_with(&["no numbers"]);

    // Two blocks of one run, and a third whose ids would pass 32 bits.
    let found =
        run("bench --input - --blocks --encode --json", lines([1; 300].into_iter().chain([u64::MAX; 99])))
            .json();
    assert!(rows_of(&found, "decode").is_empty() && rows_of(&found, "encode")[0]["count"] == 399);
    assert_eq!(rows_of(&found, "encode")[0]["codec"], "bit by bit");
    let blocks = rows_of(&found, "decode blocks");
    assert_eq!(blocks.len(), fibcode::Kernel::available().count());
    assert_eq!((&blocks[0]["count"], &blocks[0]["values_per_call"]), (&256.into(), &128.into()));
    run("bench --input - --blocks", "1\n2\n").fails_with(&["128 gaps"]);
}

#[test]
fn one_value_gives_marked_figures() {
    let found = run("bench --count 1 --encode --calls --json", []).json();
    assert_eq!(rows_of(&found, "decode in calls").len(), fibcode::Kernel::available().count());
    assert!(found["rows"].as_array().unwrap().iter().all(|row| row["mark"] == "few-values"));
}

#[test]
fn bad_flags_are_refused_before_anything_is_timed() {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join("old.svg"), "mine").unwrap();
    for (flags, message) in [
        ("--count 0", "--count"),
        ("--count 99999999999", "--count"),
        ("--threads 0", "--threads"),
        ("--force", "--save"),
        ("--chart run.png", ".svg"),
        ("--chart -", "needs a file"),
        ("--chart old.svg", "--force"),
        ("--chart nowhere/run.svg", "cannot create"),
        ("--chart run.svg --save ./run.svg", "both name"),
        ("--compare a b --chart run.svg", "--compare"),
    ] {
        run_in(&directory, &format!("bench {flags}"), []).fails_with(&[message]);
    }
    assert_eq!(std::fs::read_dir(&directory).unwrap().count(), 1);
    assert_eq!(std::fs::read(directory.path().join("old.svg")).unwrap(), b"mine");
}

#[test]
fn the_help_starts_with_the_benchmarks() {
    let help = run("bench --help", []).text();
    assert!(help.find("--sweep").unwrap() < help.find("--column").unwrap());
}

fn compare(old: &[u8], new: &[u8]) -> crate::Outcome {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join("old.json"), old).unwrap();
    run_in(&directory, "bench --compare old.json -", new)
}

#[test]
fn a_difference_is_told_from_noise() {
    let saved = |rows: [(f64, f64, Option<f64>, Option<&str>); 7]| {
        let row = |(set, (ns, error, cycles, mark))| {
            json!({"task": "decode", "set": set, "codec": "avx2", "count": 9, "bits_per_value": 1, "ns_per_value": ns,
                "gb_per_second": 1, "spread": 0.5, "error": error, "cycles_per_value": cycles, "mark": mark})
        };
        let rows: Vec<Value> = ('a'..).zip(rows).map(row).collect();
        json!({"version": 2, "cpu": "", "features": [], "kernel": "", "rustc": "", "commit": "", "rows": rows}).to_string()
    };
    let old = saved([(2.0, 0.01, Some(6.0), None); 7]);
    let new = saved([
        (1.6, 0.01, Some(4.8), None),
        (2.5, 0.01, None, None),
        (2.04, 0.01, None, None),
        (2.5, 0.3, None, None),
        (2.5, 0.01, Some(6.0), None),
        (3.0, 0.01, None, Some("shared-core")),
        (0.0, 0.0, None, None),
    ]);
    let text = squeezed(&compare(old.as_bytes(), new.as_bytes()).text());
    for part in [
        "a avx2 2.00 ±1% 1.60 ±1% 1.25x ±2% faster",
        "0.80x ±2% slower decode c",
        "0.98x ±2% noise decode d",
        "0.8x ±31% noise decode e",
        "0.80x ±2% clock decode f",
        "0.667x ±2%* unsure 1 faster, 1 slower, 2 noise, 1 clock, 1 unsure.",
        "Left out: 1 measurement",
    ] {
        assert!(text.contains(part), "{part} in {text}");
    }
    let powershell: Vec<u8> = format!("\u{feff}{old}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(squeezed(&compare(&powershell, new.as_bytes()).text()), text);
    compare(old.as_bytes(), b"{}").fails_with(&["not a saved run"]);
    compare(old.as_bytes(), br#"{"version": 3}"#).fails_with(&["newer fibcode"]);
}

#[test]
fn saved_runs_of_each_version_open() {
    let (first, second) = (include_bytes!("run-v1.json"), include_bytes!("run-v2.json"));
    for (old, new, is_first) in
        [(&first[..], &first[..], true), (first, second, true), (second, second, false)]
    {
        let text = squeezed(&compare(old, new).text());
        assert!(
            text.contains("decode numbers.txt scalar") && text.contains("Version 1") == is_first,
            "{text}"
        );
        assert!(old != new || text.contains("0 faster, 0 slower"), "{text}");
    }
}
