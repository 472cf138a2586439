//! Every method on whole files, sound and damaged.

use std::io::{Read, Write};
use std::process::{Command, Stdio};

use fibcode::{Codec, NonNegative};
use fibcode_classics::dictionary::{lzs, lzw};
use fibcode_classics::numbers::Coder;
use fibcode_classics::{Error, FRAME_BYTES, Method, checks, pack, unpack};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

fn packed(input: &[u8], method: Method) -> Vec<u8> {
    let mut packed = Vec::new();
    pack(input, &mut packed, method).unwrap();
    packed
}

fn unpacked(packed: &[u8]) -> Result<Vec<u8>, fibcode::file::Error> {
    let mut output = Vec::new();
    unpack(packed, &mut output).map(|()| output)
}

fn round_trip(input: &[u8]) {
    for method in Method::ALL {
        assert!(unpacked(&packed(input, *method)).unwrap() == input, "{method} on {} bytes", input.len());
    }
}

/// Skewed bytes, runs and copies.
fn mixture(rng: &mut StdRng, len: usize) -> Vec<u8> {
    let shift = rng.random_range(0..8);
    let mut bytes = vec![rng.random()];
    while bytes.len() < len {
        let start = rng.random_range(0..bytes.len());
        match rng.random_range(0..20) {
            0 => bytes.extend_from_within(start..bytes.len().min(start + rng.random_range(1..40))),
            1 => bytes.extend(vec![bytes[start]; rng.random_range(1..30)]),
            _ => bytes.push(rng.random::<u8>() >> rng.random_range(shift..8)),
        }
    }
    bytes
}

fn executable() -> Vec<u8> {
    let mut bytes = std::fs::read(std::env::current_exe().unwrap()).unwrap();
    bytes.truncate(FRAME_BYTES + 5000);
    bytes
}

#[test]
fn plain_cases_round_trip() {
    let mut random = vec![0; 100_000];
    StdRng::seed_from_u64(1).fill(&mut random[..]);
    let lopsided = [vec![0; 200_000], vec![1]].concat();
    for input in [vec![], vec![7], vec![0; FRAME_BYTES], lopsided, (0..=255).collect(), random] {
        round_trip(&input);
    }
}

#[test]
fn an_executable_round_trips() {
    round_trip(&executable());
}

#[test]
fn seeded_mixtures_round_trip_and_explain() {
    let mut rng = StdRng::seed_from_u64(2);
    for len in (1..100).chain([500, 3000]) {
        let input = mixture(&mut rng, len);
        round_trip(&input);
        assert!(Method::ALL.iter().all(|method| method.explain(&input).unwrap().ends_with('\n')));
    }
}

#[test]
fn a_cut_or_damaged_container_is_an_error() {
    for method in Method::ALL {
        let mut bytes = packed(b"abracadabra, abracadabra", *method);
        for at in 0..bytes.len() {
            assert!(unpacked(&bytes[..at]).is_err());
            bytes[at] ^= 1 << (at % 8);
            assert!(unpacked(&bytes).is_err());
            bytes[at] ^= 1 << (at % 8);
        }
        bytes.push(0);
        assert!(unpacked(&bytes).is_err());
    }
}

#[test]
fn decoders_take_any_bytes() {
    let mut rng = StdRng::seed_from_u64(3);
    for method in Method::ALL {
        for _ in 0..200 {
            let input = mixture(&mut rng, 200);
            let mut bytes = method.pack_frame(&input).unwrap();
            let at = rng.random_range(0..bytes.len());
            match rng.random_range(0..3) {
                0 => bytes[at] = rng.random(),
                1 => rng.fill(&mut bytes[at..]),
                _ => bytes.truncate(at),
            }
            let len = if rng.random() { input.len() } else { rng.random_range(0..2000) };
            assert!(method.unpack_frame(&bytes, len).map_or(true, |output| output.len() == len));
        }
        assert_eq!(method.unpack_frame(&[], usize::MAX), Err(Error::TooLong { limit: FRAME_BYTES }));
    }
}

#[test]
fn grammars_that_loop_or_explode_are_refused() {
    // Symbol 0 is `a`, and the last body is the start.
    let stored = |bodies: &[Vec<u32>]| {
        let numbers = |numbers: Vec<u32>| Codec::new().with_transform(NonNegative).encode(&numbers).unwrap();
        let lengths = [0].into_iter().chain(bodies.iter().map(|body| body.len() as u32)).collect();
        [numbers(vec![bodies.len() as u32]), numbers(lengths), vec![b'a', 0], numbers(bodies.concat())]
            .concat()
    };
    let doubling = |rules: u32| stored(&(0..rules).map(|rule| vec![rule; 2]).collect::<Vec<_>>());
    assert_eq!(Method::RePair.unpack_frame(&doubling(10), 1024), Ok(vec![b'a'; 1024]));
    let chain: Vec<Vec<u32>> = (0..200_000).map(|rule| vec![rule, 0]).collect();
    for bytes in
        [doubling(200), stored(&[vec![0, 1], vec![1]]), stored(&[vec![2], vec![1], vec![1]]), stored(&chain)]
    {
        assert_eq!(Method::Sequitur.unpack_frame(&bytes, FRAME_BYTES), Err(Error::Damaged));
    }
}

#[test]
fn version_1_opens() {
    let mut rest: &[u8] = include_bytes!("golden/classics-v1.bin");
    let text = include_bytes!("golden/classics-v1.txt");
    for _ in 0..14 {
        let len = u32::from_le_bytes(rest.split_off(..4).unwrap().try_into().unwrap());
        assert!(unpacked(rest.split_off(..len as usize).unwrap()).unwrap() == text);
    }
    assert!(rest.is_empty());
}

#[test]
fn a_stac_stream_spans_frames() {
    let input = [executable(), vec![0; 2 * FRAME_BYTES]].concat();
    let mut stream = Vec::new();
    lzs::compress(&input[..], &mut stream).unwrap();
    let mut output = Vec::new();
    lzs::decompress(&stream[..], &mut output).unwrap();
    assert!(output == input);
    assert!(lzs::decompress(&stream[..stream.len() - 2], Vec::new()).is_err());
}

#[test]
fn zeros_after_a_stac_stream_are_padding_or_the_next_stream() {
    let packed = |text: &[u8]| {
        let mut stream = Vec::new();
        lzs::compress(text, &mut stream).unwrap();
        stream
    };
    for zeros in [0, 1, 2, 9, 20_000] {
        let mut output = Vec::new();
        lzs::decompress(&[packed(b"abab"), packed(b"\0\0c"), vec![0; zeros]].concat()[..], &mut output)
            .unwrap();
        assert_eq!(output, b"abab\0\0c");
    }
    assert!(lzs::decompress(&[packed(b"abab"), vec![0, 0, 1]].concat()[..], Vec::new()).is_err());
}

/// A `.Z` file of 9 bits, whose codes have `full_width` bits once the dictionary is full.
fn nine_bit_z(text: &[u8], full_width: usize) -> Vec<u8> {
    let mut codes: std::collections::HashMap<&[u8], usize> = Default::default();
    let mut bits = Vec::new();
    let (mut rest, mut count) = (text, 0);
    while !rest.is_empty() {
        let len = (2..=rest.len()).take_while(|len| codes.contains_key(&rest[..*len])).last().unwrap_or(1);
        let code = codes.get(&rest[..len]).copied().unwrap_or(rest[0].into());
        bits.extend((0..if count < 256 { 9 } else { full_width }).map(|place| (code >> place & 1) as u8));
        if count < 255 && len < rest.len() {
            codes.insert(&rest[..=len], 257 + count);
        }
        (rest, count) = (&rest[len..], count + 1);
    }
    let bytes = bits.chunks(8).map(|byte| byte.iter().rev().fold(0, |all, bit| all << 1 | bit));
    [0x1f, 0x9d, 0x89].into_iter().chain(bytes).collect()
}

#[test]
fn both_kinds_of_9_bit_z_file_are_read_and_never_the_wrong_one() {
    let rng = &mut StdRng::seed_from_u64(9);
    let counting: Vec<u8> = (1..30_000).flat_map(|number| format!("{number}\n").into_bytes()).collect();
    let noise: Vec<u8> = (0..2000).map(|_| rng.random()).collect();
    let zeros = [&noise[..300], &[0; 1700]].concat();
    let mut refused = 0;
    for (text, is_telling) in [(&counting, true), (&noise, true), (&zeros, false)] {
        for (len, full_width) in (240..700).chain([text.len()]).flat_map(|len| [(len, 9), (len, 10)]) {
            let mut output = Vec::new();
            match lzw::decompress(&nine_bit_z(&text[..len], full_width)[..], &mut output) {
                Ok(()) => assert!(output == text[..len], "{len} {full_width}"),
                Err(error) => {
                    assert_eq!(error.downcast::<Error>().unwrap(), Error::Ambiguous);
                    assert!(!is_telling || len < 600, "{len} {full_width}");
                    refused += usize::from(is_telling);
                }
            }
        }
    }
    assert!(refused < 150, "{refused}");
}

#[test]
#[ignore = "needs FIBCODE_DATA"]
fn a_9_bit_file_of_ncompress_5() {
    let path = std::path::Path::new(&std::env::var("FIBCODE_DATA").unwrap()).join("seq-1000-b9.Z");
    let mut output = Vec::new();
    lzw::decompress(std::fs::File::open(path).unwrap(), &mut output).unwrap();
    assert!(output == (1..=1000).flat_map(|number| format!("{number}\n").into_bytes()).collect::<Vec<_>>());
}

fn through(command: &str, input: &[u8]) -> Vec<u8> {
    let mut child = Command::new("sh")
        .args(["-c", command])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stdin = child.stdin.take().unwrap();
    std::thread::scope(|scope| {
        scope.spawn(move || stdin.write_all(input));
        let output = child.wait_with_output().unwrap();
        assert!(output.status.success(), "{command}");
        output.stdout
    })
}

#[test]
#[ignore = "needs gzip and ncompress"]
fn z_files_go_both_ways() {
    let mut rng = StdRng::seed_from_u64(4);
    let changing: Vec<u8> = (0..6).flat_map(|_| mixture(&mut rng, 400_000)).collect();
    let at_a_widening =
        (254..260).map(|len| (0..len).map(|at: u32| (at * (1 + at / 256 * 2)) as u8).collect());
    for input in [vec![], vec![1], vec![0; 100_000], executable(), changing].into_iter().chain(at_a_widening)
    {
        let mut ours = Vec::new();
        lzw::compress(&input[..], &mut ours).unwrap();
        assert!(through("gzip -dc", &ours) == input && through("compress -dc", &ours) == input);
        for bits in [10, 12, 16] {
            let mut output = Vec::new();
            lzw::decompress(&through(&format!("compress -cf -b {bits}"), &input)[..], &mut output).unwrap();
            assert!(output == input, "{bits} bits");
        }
    }
}

#[test]
#[ignore = "needs the KJV in FIBCODE_DATA"]
fn the_kjv() {
    let path = std::path::Path::new(&std::env::var("FIBCODE_DATA").unwrap()).join("kjv.txt.gz");
    let mut text = Vec::new();
    flate2::read::GzDecoder::new(std::fs::File::open(path).unwrap()).read_to_end(&mut text).unwrap();
    round_trip(&text);

    let mut counts = [0; 256];
    text.iter().for_each(|byte| counts[usize::from(*byte)] += 1);
    let coded = Coder::Arithmetic.pack(&text.iter().copied().map(u64::from).collect::<Vec<_>>()).unwrap();
    let bits = 8.0 * (coded.bytes.len() - coded.model_len) as f64;
    assert!((bits / (checks::entropy(&counts) * text.len() as f64) - 1.0).abs() < 0.001);
}
