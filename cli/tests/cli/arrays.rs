//! `.npy` files, gzip, and arrays that look like something else.

use std::io::Write;

use crate::{lines, run, run_in, values};

fn npy(descriptor: &str, by_column: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    let fields = format!("{{'descr': {descriptor}, 'fortran_order': {by_column}, 'shape': {shape}, }}");
    [b"\x93NUMPY\x01\0\x76\0", format!("{fields:117}\n").as_bytes(), data].concat()
}

fn gzip(data: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    encoder.write_all(data.as_ref()).and_then(|()| encoder.finish()).unwrap()
}

#[test]
fn npy_of_every_type_in_and_out() {
    for (size, kind, order) in (0..16).map(|n| (1 << (n / 4), ["i", "u"][n / 2 % 2], ["<", ">"][n % 2])) {
        let least = if kind == "i" { -1i128 << (8 * size - 1) } else { 0 };
        let numbers = [7, least, least + (1 << (8 * size)) - 1];
        let stored = |n: i128| {
            if order == "<" {
                n.to_le_bytes()[..size].to_vec()
            } else {
                n.to_be_bytes()[16 - size..].to_vec()
            }
        };
        let name = format!("{}{kind}{size}", if size == 1 { "|" } else { order });
        let file = npy(&format!("'{name}'"), "False", "(3,)", &numbers.map(stored).concat());
        for options in ["", "--format i64", "--format npy"] {
            assert_eq!(values(options, &file), lines(numbers));
        }
        assert_eq!(
            run(&format!("decode --format npy --dtype {name}"), run("encode", &file).bytes()).bytes(),
            file
        );
    }
    let directory = tempfile::tempdir().unwrap();
    for (number, name) in [(-1, "'<i8'"), (5, "'<i8'"), (u64::MAX as i128, "'<u8'")] {
        run_in(&directory, "decode --format npy -fo out", run("encode", number.to_string()).bytes()).bytes();
        let expected = npy(name, "False", "(1,)", &number.to_le_bytes()[..8]);
        assert_eq!(std::fs::read(directory.path().join("out")).unwrap(), expected);
    }
    run("decode --format npy --dtype uint8", run("encode", "1\n256").bytes())
        .fails_with(&["index 1", "--dtype"]);
}

#[test]
fn npy_shapes_and_faults() {
    let [by_row, by_column] =
        ["False", "True"].map(|order| npy("'|u1'", order, "(2, 3)", &[1, 2, 3, 4, 5, 6]));
    assert_eq!([values("--column 2", &by_row), values("--column 2", &by_column)], ["2\n5\n", "3\n4\n"]);
    assert_eq!(values("--flatten", &by_row), lines(1..=6));
    assert_eq!(values("", npy("u'|u1'", "False", "(3L, 1L)", &[7, 41, 1])), "7\n41\n1\n");
    run("encode", &by_row).fails_with(&["--flatten"]);
    run("encode --flatten", &by_column).fails_with(&["by column"]);
    run("encode", npy("'<f8'", "False", "(1,)", &[0; 8])).fails_with(&["<f8", "astype"]);
    run("encode", npy("[('a', '<i4')]", "False", "(1,)", &[0; 4])).fails_with(&["records"]);
    run("encode --flatten", [&by_row[..], &[7]].concat()).fails_with(&["promises 6"]);
    for len in (0..by_row.len()).step_by(7) {
        run("encode --format npy --flatten", &by_row[..len]).fails_with(&[]);
    }
}

#[test]
fn gzip_is_unpacked_and_checked() {
    assert_eq!(values("", [gzip("7\n4"), gzip("1\n")].concat()), "7\n41\n");
    for zeros in [1, 9, 20_000] {
        assert_eq!(
            values("", [gzip("7\n4"), vec![0; zeros], gzip("1\n"), vec![0; zeros]].concat()),
            "7\n41\n"
        );
        run("encode", [gzip("7\n"), vec![0; zeros], vec![1]].concat()).fails_with(&["gzip"]);
    }
    assert_eq!(values("--column b", gzip("a,b\n1,7\n")), "7\n");
    assert_eq!(values("", gzip(npy("'|u1'", "False", "(1,)", &[7]))), "7\n");
    let array = gzip([7, 0, 0, 0, 41, 0, 0, 0]);
    assert_eq!(values("--format u32", &array), "7\n41\n");
    for len in 10..array.len() {
        run("encode --format u32", &array[..len]).fails_with(&["gzip"]);
    }
}

#[test]
fn other_compressed_files_are_named_and_arrays_like_them_are_read() {
    for (name, file) in [
        ("zstd", &b"\x28\xb5\x2f\xfd\x04\x58\x11\0\0\x37\x0a\x01\x02\x03\x04"[..]),
        ("xz", b"\xfd7zXZ\0\0\x04\xe6\xd6\xb4\x46"),
        ("bzip2", b"BZh91AY&SY\x01\x02"),
        ("lz4", b"\x04\x22\x4d\x18\x64\x40\xa7\0"),
    ] {
        run("encode", file).fails_with(&[name]);
        run("encode --format u32", file).fails_with(&[name, "--no-detect"]);
    }
    let mut z_file = run("classic pack --raw --method lzw", lines(1..90)).bytes();
    for flags in 0x89..=0x90 {
        z_file[2] = flags;
        run("encode --format u32", &z_file).fails_with(&[".Z", "--no-detect"]);
    }
    assert_eq!(
        values("--format u32 --no-detect", b"\x04\x22\x4d\x18\x64\x40\xa7\0"),
        "407708164\n10960996\n"
    );
    for first in [
        0x0008_8b1f,
        0x8b1f,
        0xfd2f_b528,
        0x587a_37fd,
        0x3968_5a42,
        0x184d_2204,
        0x0403_4b50,
        0x90_9d1f,
        0x89_9d1f,
        0x0c_9d1f,
        0x4d55_4e93,
    ] {
        for count in [0, 3, 1000] {
            let numbers: Vec<u32> = [first].into_iter().chain(1..=count).collect();
            assert_eq!(values("--format u32", bytemuck::cast_slice(&numbers)), lines(&numbers));
        }
    }
}
