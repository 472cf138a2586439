//! The classic methods, and the comparison of posting lists.

use crate::{lines, run, run_in};

#[test]
fn every_method_packs_and_unpacks() {
    let text = lines(1..300);
    let report = run("classic compare --json", &text).json();
    let names: Vec<&str> =
        report["methods"].as_array().unwrap().iter().map(|row| row["method"].as_str().unwrap()).collect();
    assert_eq!((names.len(), names[0], names[15]), (16, "entropy", "gzip"));
    for (index, name) in names.iter().enumerate().take(15).skip(1) {
        let packed = run(&format!("classic pack --method {name}"), &text).bytes();
        assert_eq!(report["methods"][index]["bytes"], packed.len());
        assert_eq!(run("classic unpack", packed).text(), text);
    }
}

#[test]
fn raw_formats() {
    let z = run("classic pack --raw --method lzw", "abababab").bytes();
    assert_eq!(run("classic unpack --raw", &z).text(), "abababab");
    run("classic unpack", &z).fails_with(&["--raw"]);
    let stac = run("classic pack --raw --method lzs", "abababab").bytes();
    assert_eq!(run("classic unpack --raw --method lzs", &stac).text(), "abababab");
    run("classic unpack --raw", &stac).fails_with(&["--method lzs"]);
    run("classic pack --raw --method huffman", "a").fails_with(&["lzw and lzs"]);
}

#[test]
fn a_cut_file_leaves_the_output_alone() {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join("out"), "good").unwrap();
    let packed = run("classic pack --method lzss", "abababab").bytes();
    run_in(&directory, "classic unpack -f -o out", &packed[..packed.len() - 1]).fails_with(&["cut short"]);
    assert_eq!(std::fs::read(directory.path().join("out")).unwrap(), b"good");
}

#[test]
fn explain_and_check() {
    assert_eq!(run("classic explain --method sequitur abcdbcabcd", "").text(), "S → CAC\nA → bc\nC → aAd\n");
    assert!(run("classic check 0 01 10", "").text().contains("no: 010 reads as 0 10 and as 01 0"));
    assert_eq!(run("classic check 0 1 2", "").text().matches("yes").count(), 3);
    run("classic check --radix 2 0 1 2", "").fails_with(&["3 digits"]);
}

#[test]
fn compare_counts_the_model() {
    let report = run("compare --json", lines([1_000_000, 2_000_000].repeat(4000))).json();
    let huffman = report["codes"].as_array().unwrap().iter().find(|row| row["code"] == "Huffman").unwrap();
    assert_eq!(huffman["bytes"].as_u64().unwrap(), 1000 + huffman["model_bytes"].as_u64().unwrap());
    assert!(report["advice"].as_str().unwrap().contains("would save"));
}

#[test]
fn compare_lists() {
    let docs = |numbers: &[u32]| numbers.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<_>>();
    let report = run("compare --lists --json", docs(&[1, 64, 4, 3, 20, 21, 63, 0])).json();
    assert_eq!((report["lists"].as_u64(), report["postings"].as_u64()), (Some(2), Some(4)));
    // Two lengths, and then: a width and 4 × 6 bits; 4 + 6 + 4 + 8 bits with divisor 11; 4 × 5 + 3 bits.
    assert_eq!([1, 2, 3].map(|row| report["sizes"][row]["bytes"].as_u64().unwrap()), [6, 5, 5]);
    assert_eq!(report["forms"][0]["share"], 1.0);

    run("compare --lists", "1 2 3\n").fails_with(&[".docs file"]);
    run("compare --lists", docs(&[1, 64, 2, 5, 5])).fails_with(&["list 0", "index 1"]);
    run("compare --lists", docs(&[1, 64, 0, 1, 64])).fails_with(&["list 1", "64"]);
    run("compare --lists", docs(&[1, 64, 3, 5])).fails_with(&["1 of its 3"]);
}
