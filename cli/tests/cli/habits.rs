//! Output files, pipes, terminals and memory.

use std::fs;

use crate::{run, run_in};

#[test]
fn a_file_is_replaced_only_by_force_and_only_whole() {
    let directory = tempfile::tempdir().unwrap();
    let names =
        || fs::read_dir(&directory).unwrap().map(|entry| entry.unwrap().file_name()).collect::<Vec<_>>();
    run_in(&directory, "encode -o out", "1\nx\n").fails_with(&["line 2"]);
    assert!(names().is_empty());
    run_in(&directory, "encode -o out", "1\n").bytes();
    run_in(&directory, "encode -o out", "2\n").fails_with(&["--force"]);
    run_in(&directory, "encode -o out --force", "2\nx\n").fails_with(&["line 2"]);
    assert_eq!(run_in(&directory, "decode out", []).text(), "1\n");
    run_in(&directory, "decode out -o out --force", []).bytes();
    assert_eq!(fs::read(directory.path().join("out")).unwrap(), b"1\n");
    assert_eq!(names(), ["out"]);
    run_in(&directory, "decode missing", []).fails_with(&["cannot open missing"]);
    run_in(&directory, "encode -o missing/out", []).fails_with(&["cannot create missing/out"]);
}

#[test]
fn help_version_and_completions() {
    assert_eq!(run("--version", []).text(), format!("fibcode {}\n", env!("CARGO_PKG_VERSION")));
    for command in [
        "",
        "encode",
        "decode",
        "info",
        "verify",
        "recover",
        "compare",
        "explain",
        "bench",
        "linear-form",
        "completions",
    ] {
        assert!(run(&format!("{command} --help"), []).text().contains("Example"), "{command}");
    }
    assert!(run("completions bash", []).text().contains("--salvage"));
}

#[cfg(target_os = "linux")]
mod in_a_shell {
    use std::process::Command;

    use crate::{Outcome, PROGRAM, run_command};

    fn shell(script: &str) -> Outcome {
        let directory = tempfile::tempdir().unwrap();
        run_command(Command::new("bash").args(["-c", script]).env("F", PROGRAM).current_dir(&directory), &[])
    }

    #[test]
    fn a_closed_pipe_ends_quietly() {
        let outcome = shell(
            r#"seq 900000 > n; "$F" encode n -o f; set -o pipefail; "$F" decode f | head -1 && "$F" encode --raw n | head -c 0 && "$F" linear-form pack n | head -c 0"#,
        );
        assert_eq!((outcome.code, &outcome.stdout[..], &outcome.stderr[..]), (0, &b"1\n"[..], ""));
    }

    #[test]
    fn a_full_disk_is_an_error() {
        for script in [
            r#"echo 1 | "$F" encode -o /dev/full"#,
            r#"echo 1 | "$F" encode | "$F" decode > /dev/full"#,
            r#""$F" explain 1 > /dev/full"#,
        ] {
            shell(script).fails_with(&["cannot write"]);
        }
    }

    #[test]
    fn a_link_and_the_permissions_survive() {
        let script = r#"echo old > real; chmod 640 real; ln -s real link; echo 7 | "$F" encode -fo link; "$F" decode real; stat -c '%a %F' real link"#;
        assert_eq!(shell(script).text(), "7\n640 regular file\n777 symbolic link\n");
    }

    #[test]
    fn no_binary_goes_to_a_terminal() {
        // The master side of a pseudo-terminal is a terminal too.
        shell(r#"echo 1 | "$F" encode > /dev/ptmx"#).fails_with(&["terminal"]);
        shell(r#"echo 1 | "$F" encode | "$F" decode --format u32 > /dev/ptmx"#).fails_with(&["terminal"]);
    }

    #[test]
    fn a_line_larger_than_the_memory_allowed() {
        let script = r#"set -o pipefail; limited() { (ulimit -d 32768; "$F" "$@"); }
            seq -s, 1000000 7000000 | limited encode | limited decode | tail -1"#;
        assert_eq!(shell(script).text(), "7000000\n");
    }
}
