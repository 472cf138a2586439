//! The examples of the course, and each building block against its definition.

use std::collections::HashMap;

use fibcode_classics::dictionary::fixed::Dictionary;
use fibcode_classics::dictionary::{lz77, lzs, lzss};
use fibcode_classics::grammar::{self, Grammar, Symbol};
use fibcode_classics::numbers::Coder;
use fibcode_classics::prefix::{Canonical, Skeleton, Word, huffman, shannon, shannon_fano};
use fibcode_classics::{Error, Method, arithmetic, checks, tunstall};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

const WEIGHTS: [u32; 6] = [67, 11, 7, 6, 5, 4];

fn digits(words: &[Word]) -> Vec<String> {
    words.iter().map(Word::to_string).collect()
}

fn random_text(rng: &mut StdRng, most: usize) -> Vec<u8> {
    let letters = rng.random_range(1..5);
    (0..rng.random_range(0..=most)).map(|_| b'a' + rng.random_range(0..letters)).collect()
}

fn random_weights(rng: &mut StdRng, most: usize) -> Vec<u32> {
    (0..rng.random_range(1..=most)).map(|_| 1 + (rng.random::<u32>() >> rng.random_range(12..32))).collect()
}

#[test]
fn checks_on_known_codes() {
    assert_eq!(checks::entropy(&[1, 1, 2, 0]), 1.5);
    assert_eq!(checks::entropy(&[]), 0.0);
    assert_eq!(checks::two_readings(&["0", "01", "10"]), Some([vec![0, 2], vec![1, 0]]));
    assert!(!checks::is_complete(&["0", "01", "10"], 2));
    assert!(checks::is_complete(&["0", "01", "11"], 2) && !checks::is_prefix_free(&["0", "01", "11"]));
    assert!(checks::is_complete(&["0", "1", "20", "21", "22"], 3));
    // Too close to 1 for floating point.
    let unary: Vec<String> = (0..80).map(|ones| "1".repeat(ones) + "0").collect();
    assert!(checks::kraft_sum(&unary, 2) == 1.0 && !checks::is_complete(&unary, 2));

    let word = |value: u32| {
        let bits: String =
            fibcode::encode(&[value]).unwrap().iter().map(|byte| format!("{byte:08b}")).collect();
        bits.trim_end_matches('0').to_owned()
    };
    let fibonacci: Vec<String> = (1..500).map(word).collect();
    assert!(checks::two_readings(&fibonacci).is_none() && checks::is_prefix_free(&fibonacci));
}

#[test]
fn two_readings_agrees_with_brute_force() {
    let mut rng = StdRng::seed_from_u64(1);
    for _ in 0..400 {
        let word = |rng: &mut StdRng| (0..rng.random_range(1..5)).map(|_| rng.random_range(0..2)).collect();
        let words: Vec<Vec<u8>> = (0..rng.random_range(1..5)).map(|_| word(&mut rng)).collect();
        let spelled =
            |reading: &[usize]| reading.iter().flat_map(|word| words[*word].clone()).collect::<Vec<_>>();
        if let Some([one, other]) = checks::two_readings(&words) {
            assert!(one != other && spelled(&one) == spelled(&other), "{words:?}");
            continue;
        }
        let mut strings = vec![Vec::new()];
        let mut seen = std::collections::HashSet::new();
        for _ in 0..5 {
            strings = strings
                .iter()
                .flat_map(|start| words.iter().map(|word| [&start[..], word].concat()))
                .collect();
            assert!(strings.iter().all(|string| seen.insert(string.clone())), "{words:?}");
        }
    }
}

#[test]
fn shannon_and_shannon_fano() {
    assert_eq!(digits(&shannon_fano::code(&WEIGHTS).unwrap()), ["0", "100", "101", "110", "1110", "1111"]);
    let words = shannon::code(&[10, 15, 5, 9, 14, 27, 20]).unwrap();
    assert_eq!(words.iter().map(|word| word.len).collect::<Vec<_>>(), [4, 3, 5, 4, 3, 2, 3]);
    let mut rng = StdRng::seed_from_u64(2);
    for _ in 0..300 {
        let weights = random_weights(&mut rng, 40);
        assert!(checks::is_prefix_free(&digits(&shannon::code(&weights).unwrap())));
        let words = digits(&shannon_fano::code(&weights).unwrap());
        assert!(checks::is_prefix_free(&words) && (weights.len() == 1 || checks::is_complete(&words, 2)));
    }
    for weights in [&[][..], &[1, 0], &[1 << 30], &[u32::MAX, 2]] {
        assert_eq!(shannon::code(weights), Err(Error::InvalidWeights));
    }
}

#[test]
fn huffman_is_optimal_against_brute_force() {
    let mut rng = StdRng::seed_from_u64(3);
    for round in 0..150 {
        let radix = 2 + round % 3;
        let weights = random_weights(&mut rng, 6);
        let count = weights.len() as u32;
        let cost =
            |lengths: &[u32]| lengths.iter().zip(&weights).map(|(len, weight)| len * weight).sum::<u32>();
        let best = (0..5u32.pow(count))
            .map(|choice| (0..count).map(|symbol| 1 + choice / 5u32.pow(symbol) % 5).collect::<Vec<_>>())
            .filter(|lengths| lengths.iter().map(|len| u32::pow(radix, 5 - len)).sum::<u32>() <= radix.pow(5))
            .map(|lengths| cost(&lengths))
            .min();
        let words = huffman::code(&weights, radix).unwrap();
        assert!(
            checks::is_prefix_free(&words) && words.iter().flatten().all(|digit| u32::from(*digit) < radix)
        );
        assert_eq!(Some(cost(&words.iter().map(|word| word.len() as u32).collect::<Vec<_>>())), best);
    }
}

#[test]
fn canonical_bases_and_skeletons() {
    let counts = [1, 3, 4, 8, 15, 32, 63, 74];
    let lengths: Vec<u32> = (3..).zip(counts).flat_map(|(len, count)| vec![len; count]).collect();
    let code = Canonical::new(&lengths).unwrap();
    assert_eq!(
        (3..=10).map(|len| code.base(len).unwrap()).collect::<Vec<_>>(),
        [0, 2, 10, 28, 72, 174, 412, 950]
    );
    // The sizes that Klein gives for this code.
    assert_eq!([Skeleton::new(&code).node_count(), Skeleton::reduced(&code).node_count()], [49, 13]);
    assert!(Canonical::new(&[1, 1, 1]).is_err() && Canonical::new(&[57]).is_err());
}

#[test]
fn the_three_decoders_agree() {
    let mut rng = StdRng::seed_from_u64(4);
    for round in 0..300 {
        let weights = random_weights(&mut rng, 200);
        // Every other code has gaps.
        let mut lengths = huffman::lengths(&weights, 2).unwrap();
        lengths[0] += round % 2;
        let code = Canonical::new(&lengths).unwrap();
        let message: Vec<u32> = (0..100).map(|_| rng.random_range(0..weights.len() as u32)).collect();
        let mut bytes = code.encode(&message).unwrap();
        assert_eq!(code.decode(&bytes, 100), Ok(message));
        for _ in 0..2 {
            assert_eq!(Skeleton::new(&code).decode(&bytes, 100), code.decode(&bytes, 100));
            assert_eq!(Skeleton::reduced(&code).decode(&bytes, 100), code.decode(&bytes, 100));
            rng.fill(&mut bytes[..]);
        }
    }
}

#[test]
fn dynamic_huffman_stays_near_the_static_code() {
    let mut rng = StdRng::seed_from_u64(5);
    let text: Vec<u8> = (0..50_000).map(|_| (rng.random::<u32>() >> 8).leading_zeros() as u8).collect();
    let size = |method: Method| method.pack_frame(&text).unwrap().len();
    assert!(size(Method::DynamicHuffman) < size(Method::Huffman) * 101 / 100);
}

#[test]
fn arithmetic_interval_and_underflow() {
    let message = b"ABAAAEAABA".map(|letter| u32::from(letter - b'A'));
    let interval = arithmetic::interval(&WEIGHTS, &message).unwrap();
    assert_eq!(format!("{:.8} {:.8}", interval.start, interval.end), "0.46940461 0.46944128");
    let bytes = arithmetic::encode(&WEIGHTS, &message).unwrap();
    assert!(interval.contains(&bytes.iter().rev().fold(0.0, |sum, byte| (sum + f64::from(*byte)) / 256.0)));

    // The middle symbol keeps a half inside the interval, so no digit settles before the last.
    let message = [vec![1; 500], vec![0, 2]].concat();
    for weights in [[1, 2, 1], [(1 << 29) - 1, 1, (1 << 29) - 1]] {
        let bytes = arithmetic::encode(&weights, &message).unwrap();
        assert_eq!(arithmetic::decode(&weights, &bytes, message.len()).as_ref(), Ok(&message));
    }
}

/// The notes give no probabilities, and their loop runs once more than the code words allow.
#[test]
fn tunstall_dictionary() {
    let spelled =
        |string: Vec<u32>| string.iter().map(|symbol| char::from(b'a' + *symbol as u8)).collect::<String>();
    let strings: Vec<String> = tunstall::dictionary(&[60, 30, 5, 5], 4).unwrap().map(spelled).collect();
    assert_eq!(strings.join(" "), "aaa aab aac aad ab ac ad ba bb bc bd a b c d");
    assert!(tunstall::dictionary(&[1; 5], 2).is_err());
}

/// The notes' greedy parse loses a `c` and more.
#[test]
fn greedy_and_optimal_parsing() {
    let phrases = [
        ("a", 2),
        ("b", 7),
        ("c", 6),
        ("aa", 1),
        ("aaaa", 7),
        ("ab", 7),
        ("baa", 3),
        ("bccb", 4),
        ("bccba", 5),
    ];
    let dictionary = Dictionary::new(&phrases);
    let greedy = dictionary.greedy(b"aaabccbaaaa").unwrap();
    assert_eq!(
        greedy.iter().map(|phrase| phrases[*phrase].0).collect::<Vec<_>>(),
        ["aa", "ab", "c", "c", "baa", "aa"]
    );
    let optimal = dictionary.optimal(b"aaabccbaaaa").unwrap();
    assert_eq!(optimal.iter().map(|phrase| phrases[*phrase].0).collect::<String>(), "aaabccbaaaa");
    assert_eq!(optimal.iter().map(|phrase| phrases[*phrase].1).sum::<u32>(), 9);

    let dead_end = Dictionary::new(&[("a", 1), ("ab", 1), ("bc", 1)]);
    assert_eq!(dead_end.greedy(b"abc"), Err(Error::NoParse { offset: 2 }));
    assert_eq!(dead_end.optimal(b"abc"), Ok(vec![0, 2]));
    assert_eq!(dead_end.optimal(b"abcx"), Err(Error::NoParse { offset: 3 }));
}

#[test]
fn lz_tokens() {
    assert_eq!(
        Method::Lz77.explain(b"abracadabrad").unwrap(),
        "(0,0,a)(0,0,b)(0,0,r)(3,1,c)(2,1,d)(7,4,d)\n"
    );
    assert_eq!(Method::Lz78.explain(b"badadadabaab").unwrap(), "(0,b)(0,a)(0,d)(2,d)(4,a)(1,a)(2,b)\n");
    assert_eq!(lzss::tokens(b"ababb").map(|token| token.to_string()).collect::<String>(), "ab(2,2)b");

    let mut rng = StdRng::seed_from_u64(6);
    for _ in 0..100 {
        let text = random_text(&mut rng, 300);
        let mut at = 0;
        for token in lz77::tokens(&text) {
            let wanted = &text[at..(at + 15).min(text.len() - 1)];
            let len_from =
                |start: usize| wanted.iter().zip(&text[start..]).take_while(|(a, b)| a == b).count();
            assert_eq!(token.len, (0..at).map(len_from).max().unwrap_or(0));
            at += token.len + 1;
        }
    }
}

#[test]
fn stac_bits_follow_the_standard() {
    let bytes = |bits: &str| {
        let bits = bits.replace(' ', "") + "0000000";
        (0..bits.len() / 8).map(|at| u8::from_str_radix(&bits[8 * at..][..8], 2).unwrap()).collect::<Vec<_>>()
    };
    for (len, code) in [
        (2, "00"),
        (4, "10"),
        (5, "1100"),
        (7, "1110"),
        (8, "1111 0000"),
        (22, "1111 1110"),
        (23, "1111 1111 0000"),
    ] {
        let text = vec![b'a'; 1 + len];
        let stream = bytes(&format!("0 01100001 11 0000001 {code} 11 0000000"));
        assert_eq!(Method::Lzs.pack_frame(&text).unwrap(), stream);
        let mut twice = Vec::new();
        lzs::decompress(&stream.repeat(2)[..], &mut twice).unwrap();
        assert_eq!(twice, text.repeat(2));
    }
    let far: Vec<u8> = (0..128).chain(0..2).collect();
    let literals: String = (0..128).map(|byte| format!("{byte:09b}")).collect();
    assert_eq!(Method::Lzs.pack_frame(&far).unwrap(), bytes(&(literals + "10 00010000000 00 11 0000000")));
}

/// How often each pair occurs, without overlaps.
fn pair_counts<'a>(bodies: impl Iterator<Item = &'a Vec<Symbol>>) -> HashMap<&'a [Symbol], usize> {
    let mut counts = HashMap::new();
    for body in bodies {
        let mut last_counted = None;
        for pair in body.windows(2) {
            last_counted = (last_counted != Some(pair)).then_some(pair);
            *counts.entry(pair).or_default() += usize::from(last_counted.is_some());
        }
    }
    counts
}

#[test]
fn sequitur_keeps_its_two_rules() {
    assert_eq!(grammar::sequitur(b"abcdbcabcd").unwrap().to_string(), "S → CAC\nA → bc\nC → aAd\n");
    let mut rng = StdRng::seed_from_u64(7);
    for _ in 0..3000 {
        let text = random_text(&mut rng, 200);
        let Grammar { start, rules, .. } = grammar::sequitur(&text).unwrap();
        let bodies = || rules.values().chain([&start]);
        assert!(pair_counts(bodies()).values().all(|count| *count == 1), "{}", text.escape_ascii());
        for (rule, body) in &rules {
            let uses = bodies().flatten().filter(|symbol| **symbol == Symbol::Rule(*rule)).count();
            assert!(uses > 1 && body.len() > 1, "{}", text.escape_ascii());
        }
    }
}

#[test]
fn re_pair_always_takes_a_most_frequent_pair() {
    let song = b"singing_do_wah_diddy_diddy_dum_diddy_do";
    assert!(grammar::re_pair(song).unwrap().to_string().contains("A → _d\n"));
    let mut rng = StdRng::seed_from_u64(8);
    for text in (0..500).map(|_| random_text(&mut rng, 200)).chain([song.to_vec()]) {
        let grammar = grammar::re_pair(&text).unwrap();
        let mut symbols: Vec<Symbol> = text.iter().copied().map(Symbol::Byte).collect();
        for (rule, body) in &grammar.rules {
            let counts = pair_counts([&symbols].into_iter());
            assert!(counts[&body[..]] > 1 && counts.values().all(|count| *count <= counts[&body[..]]));
            for symbol in std::mem::take(&mut symbols) {
                symbols.push(symbol);
                if symbols.ends_with(body) {
                    symbols.splice(symbols.len() - 2.., [Symbol::Rule(*rule)]);
                }
            }
        }
        assert_eq!(symbols, grammar.start);
        assert!(pair_counts([&symbols].into_iter()).values().all(|count| *count == 1));
    }
}

#[test]
fn numbers_round_trip() {
    let mut rng = StdRng::seed_from_u64(9);
    let mixed: Vec<u64> = (0..5000).map(|_| rng.random::<u64>() >> rng.random_range(0..64)).collect();
    for values in [&[][..], &[7; 100], &[u64::MAX, 0], &mixed] {
        for coder in [Coder::Huffman, Coder::Arithmetic] {
            assert_eq!(coder.unpack(&coder.pack(values).unwrap().bytes, values.len()).unwrap(), values);
        }
    }
}
