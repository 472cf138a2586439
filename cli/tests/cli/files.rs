//! Files and raw streams, whole and damaged.

use crate::{kjv_gaps, lines, run};

#[test]
fn raw_streams_in_every_layout_and_kernel() {
    for (layout, bytes) in [
        ("msb-first", &[0x5a, 0x8f][..]),
        ("lsb-first", &[0x5a, 0xf1]),
        ("msb-first-le32", &[0, 0, 0x8f, 0x5a]),
        ("msb-first-le64", &[0, 0, 0, 0, 0, 0, 0x8f, 0x5a]),
    ] {
        for kernel in fibcode::Kernel::available() {
            let options = format!("--raw --layout {layout} --kernel {kernel}");
            assert_eq!(run(&format!("encode {options}"), "7\n41\n1\n").bytes(), bytes);
            assert_eq!(run(&format!("decode {options}"), bytes).text(), "7\n41\n1\n");
        }
    }
    run("decode --raw", [0xc1]).fails_with(&["cut short", "index 1"]);
    run(
        if cfg!(target_arch = "aarch64") {
            "decode --raw --kernel avx2"
        } else {
            "decode --raw --kernel neon"
        },
        [],
    )
    .fails_with(&["cannot run"]);
}

#[test]
fn binary_arrays() {
    let arrays: [(&str, Vec<u8>, String); 4] = [
        ("u32", [0, u32::MAX].map(u32::to_le_bytes).concat(), lines([0, u32::MAX])),
        ("u64", [u64::MAX, 0].map(u64::to_le_bytes).concat(), lines([u64::MAX, 0])),
        ("i32", [i32::MAX, i32::MIN].map(i32::to_le_bytes).concat(), lines([i32::MAX, i32::MIN])),
        ("i64", [i64::MIN, -1].map(i64::to_le_bytes).concat(), lines([i64::MIN, -1])),
    ];
    for (format, array, text) in arrays {
        let file = run(&format!("encode --format {format}"), array.repeat(20_000)).bytes();
        assert!(run("decode", &file).text() == text.repeat(20_000));
        assert!(run(&format!("decode --format {format}"), &file).bytes() == array.repeat(20_000));
        run(&format!("encode --format {format}"), &array[1..]).fails_with(&["not a multiple"]);
        run(&format!("encode --raw --format {format}"), &array).fails_with(&["not positive"]);
        let five = run("encode --raw", "5").bytes();
        assert_eq!(
            run(&format!("decode --raw --format {format}"), five).bytes(),
            5u64.to_le_bytes()[..array.len() / 2]
        );
    }
    run("decode --format u32", run("encode", "1\n-1\n").bytes()).fails_with(&["index 1", "--format"]);
    run("decode --raw --format i32", run("encode --raw", "1\n2147483648\n").bytes()).fails_with(&["index 1"]);
}

#[test]
fn the_wrong_kind_of_input_gets_a_hint() {
    let (file, raw) = (run("encode", "5").bytes(), run("encode --raw", "5").bytes());
    run("decode", &raw).fails_with(&["--raw"]);
    run("recover", &raw).fails_with(&["--raw"]);
    run("decode --raw", &file).fails_with(&["leave out --raw"]);
    run("encode", &file).fails_with(&["already"]);
}

#[test]
fn every_cut_and_every_flipped_bit_is_noticed() {
    let file = run("encode", "3\n-1\n4\n").bytes();
    assert!(run("verify", &file).text().contains("OK, 3 values in 1 block"));
    for bit in 0..8 * file.len() {
        let mut damaged = file.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        run("verify", &damaged).fails_with(&["block", "byte"]);
    }
    for len in 0..file.len() {
        run("verify", &file[..len]).fails_with(&["block", "byte"]);
        run("decode", &file[..len]).fails_with(&[]);
    }
}

#[test]
fn info_describes_a_file() {
    let file = run("encode", lines(-1..70_000)).bytes();
    let expected = serde_json::json!({ "count": 70_001, "bytes": file.len(), "bits_per_value": 8.0 * file.len() as f64 / 70_001.0, "blocks": 2, "signed": true });
    let found = run("info --json", &file).json();
    assert!(["count", "bytes", "blocks", "signed"].iter().all(|key| found[key] == expected[key]), "{found}");
    assert!(
        (found["bits_per_value"].as_f64().unwrap() - expected["bits_per_value"].as_f64().unwrap()).abs()
            < 1e-9
    );
    assert!(run("info", &file).text().contains("70,001"));
}

#[test]
fn recover_says_what_is_lost_and_marks_what_it_salvages() {
    let numbers: Vec<u32> = (0..140_000).map(|n| 1 + n * 7 % 100).collect();
    let mut file = run("encode", lines(&numbers)).bytes();
    assert!(run("recover", &file).text() == lines(&numbers));
    let middle = file.len() * 2 / 3;
    file[middle] ^= 4;
    file[2] = 0;

    let outcome = run("recover", &file);
    assert!(
        outcome.code == 3 && outcome.stderr.contains("lost positions 65536 to 131071"),
        "{}",
        outcome.stderr
    );
    let intact = lines(numbers[..65_536].iter().chain(&numbers[131_072..]));
    assert!(outcome.stdout == intact.as_bytes());

    let outcome = run("recover --salvage", &file);
    let text = String::from_utf8(outcome.stdout).unwrap();
    let (marked, plain): (Vec<&str>, Vec<&str>) = text.lines().partition(|line| line.ends_with('?'));
    assert!(
        lines(plain) == intact
            && marked.len().abs_diff(65_536) <= 2
            && marked[0] == format!("{}?", numbers[65_536])
    );
    assert!(outcome.stderr.contains("unverified"));
    run("encode", text).fails_with(&["line 65537"]);
}

#[test]
fn recover_reads_past_damage_in_a_raw_stream() {
    let outcome = run("recover --raw", [&[0x6f][..], &[0; 20], &[0xc0 | 0x0d, 0x81]].concat());
    assert_eq!((outcome.code, &outcome.stdout[..]), (3, &b"2?\n2?\n1?\n3?\n2?\n"[..]), "{}", outcome.stderr);
    assert!(outcome.stderr.contains("dropped 2"));
}

#[test]
fn linear_form_packs_and_unpacks() {
    for input in [vec![], [vec![0; 3000], b"some text".to_vec()].concat()] {
        for options in ["", "--block-bits 8", "--block-bits 65536 --non-adaptive"] {
            let packed = run(&format!("linear-form pack {options}"), &input).bytes();
            assert_eq!(run("linear-form unpack", &packed).bytes(), input);
            run("linear-form unpack", &packed[..packed.len() - 1]).fails_with(&["cut short"]);
        }
    }
    run("linear-form pack --block-bits 100", []).fails_with(&["power of two"]);
    run("linear-form unpack", "text").fails_with(&["linear-form pack"]);
}

#[test]
#[ignore = "needs FIBCODE_DATA"]
fn the_kjv_gaps() {
    let (text, raw) = (kjv_gaps(), run("encode --raw", kjv_gaps()).bytes());
    assert_eq!(raw.len(), 497_362);
    for kernel in fibcode::Kernel::available() {
        assert!(run(&format!("decode --raw --kernel {kernel}"), &raw).bytes() == text);
    }
    assert_eq!(run("bench --input - --json", &text).json()["rows"][0]["count"], 617_401);
}

#[test]
fn joined_files_are_read_one_after_the_other() {
    let (a, b) = (run("encode", lines(0..140_000)).bytes(), run("encode", "-5 7").bytes());
    let (joined, all) = ([&a[..], &b].concat(), lines((0..140_000).chain([-5, 7])));
    assert!(run("decode", &joined).text() == all);
    assert!(run("verify", &joined).text().contains("140,002 values in 4 blocks"));
    assert_eq!(run("info --json", &joined).json()["bytes"], joined.len());
    run("verify", &joined[..joined.len() - 1]).fails_with(&["cut short"]);
    run("verify", [&joined[..], b"more"].concat()).fails_with(&["more data"]);
    let outcome = run("recover", &joined);
    assert!(outcome.stderr.contains("from 2 files") && outcome.text() == all);

    let outcome = run("recover", [&a[..20_000], &b].concat());
    assert!(outcome.code == 3 && outcome.stdout == lines((0..65_536).chain([-5, 7])).as_bytes());
    assert!(
        outcome.stderr.contains("from 65536 on") && outcome.stderr.contains("file 2"),
        "{}",
        outcome.stderr
    );

    let (second, third) = (16 + 16_424, 16 + 2 * 16_424);
    let outcome = run("recover", [&a[..16], &a[second..third], &a[16..second], &a[third..]].concat());
    assert!(outcome.stdout == lines((65_536..131_072).chain(0..65_536).chain(131_072..140_000)).as_bytes());
    assert!(outcome.code == 3 && outcome.stderr.contains("0 to 65535 are intact but out of order"));
    assert!(!outcome.stderr.contains("lost"), "{}", outcome.stderr);
}
