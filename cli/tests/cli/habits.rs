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
    fn a_private_input_gives_a_private_output_and_a_dangling_link_is_followed() {
        let script = r#"echo 7 > n; chmod 600 n; "$F" encode n -o new; echo > old; "$F" encode n -fo old
            ln -s real link; "$F" encode n -fo link; stat -c '%a %F' new old real link"#;
        assert_eq!(shell(script).text(), "600 regular file\n".repeat(3) + "777 symbolic link\n");
    }

    #[test]
    fn a_replaced_file_keeps_its_owner() {
        // Only root can give the file away; for others it stays their own.
        let script = r#"echo > out; chown 12:34 out; stat -c %u:%g out; echo 7 | "$F" encode -fo out; stat -c %u:%g out"#;
        let owners = shell(script).text();
        assert_eq!(owners.lines().next(), owners.lines().nth(1));
    }

    #[test]
    fn a_descriptor_is_written_to_where_it_stands() {
        let script = r#"echo 7 | "$F" encode -o f; echo old > log; "$F" decode f -fo /dev/stdout >> log
            "$F" decode f -o /dev/fd/5 5>> log; cat log"#;
        assert_eq!(shell(script).text(), "old\n7\n7\n");
    }

    #[test]
    fn recover_reports_damage_behind_a_closed_pipe() {
        let script = r#"seq 900000 | "$F" encode > f; head -c -50 f > cut
            for file in f cut; do "$F" recover $file | head -1; echo ${PIPESTATUS[0]}; done"#;
        assert_eq!(shell(script).text(), "1\n0\n1\n3\n");
    }

    #[test]
    #[allow(unsafe_code)]
    fn a_signal_kills_and_never_commits() {
        use std::os::unix::process::{CommandExt, ExitStatusExt};
        for signal in [libc::SIGINT, libc::SIGTERM, libc::SIGHUP].repeat(100) {
            let directory = tempfile::tempdir().unwrap();
            let count = || std::fs::read_dir(&directory).unwrap().count();
            std::fs::write(directory.path().join("out"), "old").unwrap();
            let mut command = Command::new(PROGRAM);
            command
                .args(["encode", "-fo", "out"])
                .current_dir(&directory)
                .stdin(std::process::Stdio::piped());
            // SAFETY: `signal` is async-signal-safe. The tests may run with the signal ignored.
            unsafe {
                command.pre_exec(move || {
                    libc::signal(signal, libc::SIG_DFL);
                    Ok(())
                })
            };
            let mut child = command.spawn().unwrap();
            while count() < 2 && child.try_wait().unwrap().is_none() {
                std::thread::yield_now();
            }
            // SAFETY: it takes no pointers.
            unsafe { libc::kill(child.id() as i32, signal) };
            // Waiting closes the pipe, so the end of input follows the signal at once.
            assert_eq!(child.wait().unwrap().signal(), Some(signal));
            assert_eq!((count(), std::fs::read(directory.path().join("out")).unwrap()), (1, b"old".to_vec()));
        }
    }

    #[test]
    fn a_signal_deletes_every_unfinished_file() {
        let script = r#"cd "$(mktemp -d)"; mkfifo numbers
            "$F" bench --input numbers --save run.json --chart run.svg & exec 3> numbers
            ls -A | wc -l; kill $!; wait; ls -A; rm -r "$PWD""#;
        assert_eq!(shell(script).text(), "3\nnumbers\n");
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
