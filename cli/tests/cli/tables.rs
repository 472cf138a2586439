//! One column of a table.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::{lines, run, values};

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
        ("2", "name,n,\nanna,abc,\nbo,5,\n", ["line 2", "\"abc\" is not a number"]),
        ("2", "Sales,2024\na,7,x\nb,41,y\n", ["line 1", "--skip 1"]),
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

#[test]
fn an_unclear_table_names_the_flag_that_settles_it() {
    let tokens = "id\ttoken\n1\tHe\n2\t\"\n3\tgo\n4\thome\n5\t\"\n6\tend\n";
    for (column, text, flag, expected) in [
        ("id", tokens, "--no-quotes", "1 2 3 4 5 6"),
        ("id", tokens, "--quotes", "1 2 6"),
        ("1", "1\t\"a\n2\tb\" c\n", "--no-quotes", "1 2"),
        ("id", "id\t\"word\n1\ta\"\n2\tb\n", "--no-quotes", "1 2"),
        ("3", "Country,2019,2020\nA,3821,3211\nB,4382,4212\n", "--header", "3211 4212"),
        ("2", "Country,2019\nA,3821\nB,4382\n", "--header", "3821 4382"),
        ("2", "anna,2019\nbo,3821\n", "--no-header", "2019 3821"),
        ("2", "size,10,20,30\nA,5,9,2\n", "--header", "5"),
        ("2", ",0\n0,7\n1,41\n", "--header", "7 41"),
        ("2", "0,1\n5,7\n3,41\n", "--header", "7 41"),
        ("2", "#ff0000,5\nred,7\n", "--no-header", "5 7"),
        ("2 --header", "# a,b\nx,2020\ny,5\n", "--no-header", "2020 5"),
        ("2", "1,7,4;5;6\n2,8,7;9;3\n", "--delimiter ,", "7 8"),
        ("2", "1,7,4;5;6\n2,8,7;9;3\n", "--delimiter ;", "5 9"),
        ("1", "1,5;7\n2,5;9\n", "--delimiter ,", "1 2"),
        ("2", "a:b\n1:2\n", "--delimiter :", "2"),
    ] {
        run(&format!("encode --column {column}"), text).fails_with(&[flag.split(' ').next().unwrap()]);
        assert_eq!(
            values(&format!("--column {column} {flag}"), text),
            lines(expected.split(' ')),
            "{text:?}"
        );
    }
    run("encode --column n", "n,m\n\"12\"34,5\n").fails_with(&["line 2", "not an integer"]);
    run("encode --column 1", "n\n1,000\n2,000\n").fails_with(&["line 2", "does not fit"]);
    let late = format!("id,word\n{}7,\"\n8,b\n9,\"\n", "1,a\n".repeat(400_000));
    run("encode --column id", late).fails_with(&["line 400002", "--no-quotes"]);
}

#[test]
fn tables_that_need_no_flag() {
    for (column, text) in [
        ("2020", "Country,2019,2020\nA,3821,7\nB,4382,41\n"),
        ("2", "anna,7\nbo,41\n"),
        ("n", "# made by hand\n## twice\n#name\tn\n#a\t7\nb\t41\n"),
        ("a", "# a b\n7 1\n41 2\n"),
        ("2", "# a,b\n1,7\n2,41\n"),
        ("n", "colour,n\nred,7\n#00ff00,41\n"),
        ("1", "id,note\n7,\"two, or\nmore, lines\"\n41,\"say \"\"hi\"\"\"\n"),
        ("2", "a;b\n1,5;7\n2,5;41\n"),
        ("2", "1,5;7\n2,5;41\n"),
        ("2", "sep=;\nname;n\nBo Li;7\nAl Xu;41\n"),
        ("2", "Sales,,\nname,n,m\na,7,1\nb,41,2\n"),
        ("2", "anna,7,\nbob,41,\n"),
        ("2", "anna,7,\nbob,41,late\n"),
        ("2", "#ff0000,7,\n#f0ff00,41,\n"),
        ("2", "name,n,\nanna,7,\nbob,41,\n"),
        ("2 --header", "name,n,\nanna,7,\nbob,41,\n"),
        ("1 --header", "n,\n7,\n41,\n"),
        ("2", "sep=,\nanna,7\nbob,41\n"),
        ("2", "\"sep=|\"\r\n1,5|7\r\n2,5|41\r\n"),
        ("2", "Sales,2024,\nname,n,m\na,7,1\nb,41,2\n"),
        ("2 --header", "Sales,2024,\nCountry,2019,2020\na,7,1\nb,41,2\n"),
        ("2 --skip 1", "Year,2024\nname,n\na,7\nb,41\n"),
        ("2 --header", "name,Q1 2024,Q2 2024\na,7,1\nb,41,2\n"),
        ("1", "Top list\nvalue\n7\n41\n"),
        ("1", "Report for 2024\nUnit price\n7\n41\n"),
        ("1", "Sales\n7;x\n41;y\n"),
    ] {
        assert_eq!(values(&format!("--column {column}"), text), "7\n41\n", "{text:?}");
    }
}

#[test]
fn no_row_is_dropped() {
    let from_r = "\"df\" \"cf\"\n\"1\" 10 7\n\"2\" 20 41\n";
    for (options, text) in [
        ("2 --header", "id,n\n1,7,\n2,41,\n"),
        ("n", "id,n\n1,7,\n2,41,\n"),
        ("3 --header", from_r),
        ("3", from_r),
        ("cf", from_r),
        ("cf", &from_r.replace(' ', "\t")),
        ("3 --header", "df\tcf\na\t10\t7\nb\t20\t41\n"),
        ("x", "\"x\"\n\"1\" 7\n\"2\" 41\n"),
        ("2 --header", "\"x\"\n\"1\" 7\n\"2\" 41\n"),
        ("2 --header", "id,n,\n1,7,late\n2,41,\n"),
        ("n", "name | n\n-----+---\nanna | 7\nbo   | 41\n"),
        ("3", "1, \"a, b\", 7, 5\n2, \"c, d\", 41, 6\n"),
    ] {
        assert_eq!(values(&format!("--column {options}"), text), "7\n41\n", "{options}\n{text}");
    }
    for (options, text, line) in [
        ("", "about 1200\n7\n41\n", "line 1"),
        ("", "n\nunknown\n7\n41\n", "line 2"),
        ("", "n\npending\n7\n41\n", "line 2"),
        ("", "Unit price\nunknown\n7\n41\n", "line 2"),
        ("--header", "n\npending\n7\n41\n", "line 2"),
        ("--column 1", "about 1200\n7\n41\n", "line 1"),
        ("--column 1", "n\npending\n7\n41\n", "line 2"),
        ("--column 2", "anna,about 1200\nbo,7\ncy,41\n", "line 1"),
        ("--column 2", "name,n\nanna,pending\nbo,7\ncy,41\n", "line 2"),
        ("--column 1", "about 1200,about 5\n7,1\n41,2\n", "line 1"),
        ("--column 2", "2,pending,late\n3,7,1\n4,41,2\n", "line 1"),
        ("", "about 1200\npending\n7\n41\n", "line 1"),
        ("--column 1", "about 1200\npending\n7\n41\n", "line 1"),
        ("", "about 1200\nunknown\n7\n41\n", "line 1"),
        ("--column 2", "anna 5\nbo,7\ncy,41\n", "line 1"),
        ("--column 2", "anna,5\nname,n\nbo,7\ncy,41\n", "line 2"),
        ("--column n", "anna,5\nname,n\nbo,7\ncy,41\n", "line 1"),
    ] {
        let outcome = run(&format!("encode {options}"), text);
        let flags = advice(&outcome.stderr).remove(0);
        outcome.fails_with(&[line, "--skip"]);
        assert_eq!(
            values(&format!("{} {flags}", options.replace("--header", "")), text),
            "7\n41\n",
            "{text}"
        );
    }
    for text in ["n\n1,5\n2,5\n", "n\n1 000\n2 000\n", "\"n\"\n\"1\",000\n\"2\",000\n"] {
        run("encode --column 1", text).fails_with(&["line 2"]);
        run("encode --column n", text).fails_with(&["line 2"]);
    }
}

/// The flags that a refusal offers, each as a user would add it.
fn advice(message: &str) -> Vec<String> {
    let (_, offered) = message.trim().rsplit_once("give ").unwrap_or_default();
    offered.split(" or ").map(str::to_owned).collect()
}

#[test]
fn any_table_gives_its_column_or_advice_that_does() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(17);
    assert_eq!(values("--column 2", "anna,7,\nbob,41,\ncarl,1,late\ndora,9,ok\n"), lines([7, 41, 1, 9]));
    let mut refused = 0;
    for _ in 0..1500 {
        let delimiter = *[",", ";", "\t"].choose(rng).unwrap();
        let width = rng.random_range(2..6);
        let index = rng.random_range(0..width);
        let mut rows: Vec<Vec<String>> = Vec::new();
        let has_header: bool = rng.random();
        // Without a header below it, a title with an integer in the column is a row.
        let titles: &[&[&str]] = &[&["Sales"], &["Sales in 2024"], &["Sales", "by name"], &["Year", "2024"]];
        for _ in 0..rng.random_range(0..3) {
            let title = titles[..3 + usize::from(has_header)].choose(rng).unwrap();
            rows.push(title.iter().map(|cell| cell.to_string()).collect());
            if rng.random() {
                rows.last_mut().unwrap().resize(width, String::new());
            }
        }
        let name = |column| {
            if column == index || rng.random_bool(0.8) { format!("c{column}") } else { String::new() }
        };
        rows.extend(has_header.then(|| (0..width).map(name).collect()));
        let mixes: [&[&str]; 5] =
            [&[""], &["", "", "late"], &["anna", "Bo Li"], &["3", "2019", "1.5"], &["", "ok", "12", "n/a"]];
        let columns: Vec<&[&str]> = (0..width).map(|_| *mixes.choose(rng).unwrap()).collect();
        let numbers: Vec<i32> =
            (0..rng.random_range(1..7)).map(|_| *[0, 1, 7, 41, -5, 300, 2020].choose(rng).unwrap()).collect();
        for number in &numbers {
            rows.push(columns.iter().map(|cells| cells.choose(rng).unwrap().to_string()).collect());
            rows.last_mut().unwrap()[index] = number.to_string();
        }
        let text = lines(rows.iter().map(|row| row.join(delimiter)));

        /// How many refusals it takes until their advice gives the column.
        fn settles(options: &str, text: &str, expected: &str, delimiter: &str, steps: u32) -> Option<u32> {
            let outcome = run(&format!("encode {options}"), text);
            if outcome.code == 0 {
                let numbers: Vec<i64> =
                    fibcode::file::Reader::new(&outcome.stdout[..]).unwrap().read_to_end().unwrap();
                return (lines(numbers) == expected).then_some(0);
            }
            let flags = if outcome.stderr.contains("pick one with --delimiter") {
                vec![format!("--delimiter {}", delimiter.replace('\t', "tab"))]
            } else {
                advice(&outcome.stderr)
            };
            // New advice on the header replaces the old.
            let kept =
                options.split(" --skip").next().unwrap().replace(" --no-header", "").replace(" --header", "");
            let steps = steps.checked_sub(1)?;
            let follow = |flag| settles(&format!("{kept} {flag}"), text, expected, delimiter, steps);
            Some(flags.iter().find_map(follow)? + 1)
        }
        let plain = format!("--column {}", index + 1);
        let told = format!("{plain} {}", if has_header { "--header" } else { "--no-header" });
        for options in [&plain, &told] {
            let refusals = settles(options, &text, &lines(&numbers), delimiter, 2);
            refused +=
                usize::from(refusals.unwrap_or_else(|| panic!("{options}\n{text}")) > 0 && *options == plain);
        }
    }
    assert!(refused < 500, "{refused}");
}
