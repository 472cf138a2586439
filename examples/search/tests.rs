use std::ffi::OsString;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::index::Index;
use crate::query::{self, Clause};
use crate::segment::Segment;
use crate::{Options, build, search, split_lines, update};

fn options(flags: &str) -> anyhow::Result<Options> {
    Options::take(&mut &flags.split_whitespace().map(OsString::from).collect::<Vec<_>>()[..])
}

fn parse(flags: &str, query: &str) -> Vec<Clause> {
    options(flags).unwrap().parse_query(query).unwrap()
}

#[test]
fn takes_signs_phrases_and_titles() {
    let index =
        build(&split_lines(b"Light\tthe world\nthe light of the world\nWorld\tdon't light\ndusk\n")).unwrap();
    let find = |flags: &str, query: &str| {
        let found = search(&index, &options(flags).unwrap(), &parse(flags, query)).unwrap();
        found.iter().map(|hit| hit.0).collect::<Vec<_>>()
    };
    assert_eq!([find("", "+light dusk"), find("--all", "+light dusk")], [vec![0, 1, 2], vec![]]);
    assert_eq!([find("", "light -\"the world\""), find("", "light -“of the”-don't")], [[2], [0]]);
    assert_eq!(
        [
            find("", "title:light"),
            find("", "+title:world -title:light"),
            find("", "light -title:\"light\" -t")
        ],
        [[0], [2], [1]]
    );
    assert_eq!(find("--top 9", "+light title:world \"the light\" dusk"), [2, 1, 0]);
    for query in ["", "-light", "light \"the", "+ light", "light title:", "light \"\"", "..."] {
        assert!(options("").unwrap().parse_query(query).is_err(), "{query}");
    }
    assert!(search(&build(&[b"light"]).unwrap(), &Options::default(), &parse("", "title:light")).is_err());
    let join =
        |arguments: &[&str]| query::join(&arguments.iter().map(|text| text.to_string()).collect::<Vec<_>>());
    assert_eq!(join(&["+title:a b", "c d", "-\"e f\" g"]), "+title:\"a b\" \"c d\" -\"e f\" g");
    assert_eq!(join(&["+a b"]), "+a b");
}

#[test]
fn finds_and_ranks_lines_that_are_not_deleted() {
    let lines = split_lines(b"Light, darkness\r\nlight\rdelight darkness\n\nDARKNESS2light light");
    assert_eq!((lines.len(), lines[0]), (5, &b"Light, darkness\r\n"[..]));
    let mut index = build(&lines).unwrap();
    let run = |index: &Index, flags: &str, query: &str| {
        search(index, &options(flags).unwrap(), &parse(flags, query)).unwrap()
    };
    let find =
        |index: &Index, flags, query| run(index, flags, query).iter().map(|hit| hit.0).collect::<Vec<_>>();
    assert_eq!(
        ["light darkness", "LIGHT", "light dusk"].map(|query| find(&index, "", query)),
        [vec![0, 4], vec![0, 1, 4], vec![]]
    );
    assert_eq!(["light darkness", "light light"].map(|query| find(&index, "--phrase", query)), [[0], [4]]);
    // The blank line does not count. In 1 of 4 lines, once in the mean number of terms: ln(1 + 3.5 / 1.5).
    let top = run(&index, "--top 9", "delight dusk");
    assert!(matches!(top[..], [(2, Some(score))] if (score - 1.2040).abs() < 1e-4), "{top:?}");

    assert_eq!(find(&index, "--top 9 --all", "light darkness"), [4, 0]);
    index.delete(4);
    assert_eq!(find(&index, "--top 9 --all", "light darkness"), [0]);
    assert_eq!(find(&index, "--any", "light darkness"), [0, 1, 2]);
    assert_eq!(run(&build(&[]).unwrap(), "--top 1", "light"), []);

    assert_eq!(options("--delete 3 --delete 1 file").unwrap().deleted_lines, [3, 1]);
    assert!(["--top", "--top x", "--delete -1", "--best"].iter().all(|flags| options(flags).is_err()));
}

#[test]
fn a_merge_gives_the_index_of_the_lines_that_are_left() {
    let all = split_lines(b"light light\ndusk\n\nthe light\nthe dark night\ndusk light\nnight");
    for (flags, left) in
        [("", &[0, 1, 2, 3, 4, 5, 6][..]), ("--delete 6 --delete 2 --delete 2", &[0, 2, 3, 4, 6])]
    {
        let (mut index, mut lines) = (build(&all).unwrap(), all.clone());
        update(&mut index, &mut lines, &options(&format!("--merge {flags}")).unwrap()).unwrap();
        assert_eq!(lines, left.iter().map(|line| all[*line]).collect::<Vec<_>>());
        let (query, rebuilt) = (parse("--any", "light dusk night"), build(&lines).unwrap());
        let hits = index.best(&query, 9).unwrap();
        assert_eq!((hits.len(), hits), (left.len() - 1, rebuilt.best(&query, 9).unwrap()));
    }
    let (first, second) = (Segment::build(&all[..3]).unwrap(), Segment::build(&all[3..]).unwrap());
    let merged = Segment::merge(&[(&first, &[0b101]), (&second, &[0b1011])]).unwrap();
    let rebuilt = Segment::build(&[0, 2, 3, 4, 6].map(|line| all[line])).unwrap();
    assert_eq!((&merged.norms, merged.dictionary.len()), (&rebuilt.norms, 4));
    for term in rebuilt.dictionary.keys() {
        assert_eq!(merged.list(term).unwrap().as_bytes(), rebuilt.list(term).unwrap().as_bytes());
    }
    assert_eq!(build(&[]).unwrap().merged().unwrap().matching(&parse("", "a")), Ok(vec![]));
}

#[test]
fn two_segments_give_what_one_does() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut words = |most| -> Vec<Vec<u8>> {
        let count = rng.random_range(1..most);
        let ranks = (0..count).map(|_| 2f32.powf(rng.random_range(0.0..9.0)) as u32);
        ranks.map(|rank| vec![b'a' + (rank / 26) as u8, b'a' + (rank % 26) as u8]).collect()
    };
    let lines: Vec<Vec<u8>> =
        (0..6000).map(|id| words(if id % 500 == 0 { 900 } else { 25 }).join(&b' ')).collect();
    let lines: Vec<&[u8]> = lines.iter().map(Vec::as_slice).collect();
    let (mut one, mut two) = (Index::default(), build(&lines).unwrap());
    one.add(&lines).unwrap();
    for id in (0..6000).step_by(7) {
        one.delete(id);
        two.delete(id);
    }
    let mut hits = 0;
    for count in [0, 1, 10, 200, 9000].repeat(20) {
        let text = String::from_utf8(words(4).join(&b' ')).unwrap();
        for flag in ["--any", "--all", "--phrase"] {
            let query = parse(flag, &text);
            let (best, matching) = (two.best(&query, count).unwrap(), two.matching(&query).unwrap());
            assert_eq!(best, one.best(&query, count).unwrap());
            assert_eq!(matching, one.matching(&query).unwrap());
            assert!(best.len() == count.min(matching.len()) && best.iter().all(|hit| hit.id % 7 != 0));
            hits += best.len();
        }
    }
    assert!(hits > 10_000, "{hits}");
}
