//! Records the compiler and the commit, which a saved run names.

use std::process::Command;
use std::{env, fs};

fn output(program: &str, arguments: &[&str]) -> Option<String> {
    let stdout = Command::new(program).args(arguments).output().ok()?.stdout;
    Some(String::from_utf8(stdout).ok()?.trim().to_owned()).filter(|text| !text.is_empty())
}

/// The commit that `cargo package` noted, or else the checkout's.
fn commit() -> Option<String> {
    if let Ok(info) = fs::read_to_string(".cargo_vcs_info.json") {
        return Some(info.split("\"sha1\"").nth(1)?.split('"').nth(1)?.get(..10)?.to_owned());
    }
    // A copy of this crate inside some other repository must not report that one's commit.
    output("git", &["ls-files", "build.rs"])?;
    println!("cargo::rerun-if-changed={}", output("git", &["rev-parse", "--git-path", "logs/HEAD"])?);
    output("git", &["rev-parse", "--short=10", "HEAD"])
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let rustc = env::var("RUSTC").ok().and_then(|rustc| output(&rustc, &["--version"]));
    println!("cargo::rustc-env=FIBCODE_RUSTC={}", rustc.as_deref().unwrap_or("unknown"));
    println!("cargo::rustc-env=FIBCODE_COMMIT={}", commit().as_deref().unwrap_or("unknown"));
}
