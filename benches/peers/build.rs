//! Builds the shim over sdsl where that is installed.

fn main() {
    println!("cargo::rerun-if-changed=sdsl.cpp");
    println!("cargo::rustc-check-cfg=cfg(sdsl)");
    let mut build = cc::Build::new();
    build.cpp(true).file("sdsl.cpp").opt_level(3).flag("-march=native").define("NDEBUG", None);
    if build.warnings(false).cargo_warnings(false).try_compile("sdsl_shim").is_ok() {
        println!("cargo::rustc-link-lib=sdsl");
        println!("cargo::rustc-cfg=sdsl");
    } else {
        // A file that never exists makes the next build look again.
        println!("cargo::rerun-if-changed=sdsl-is-missing");
    }
}
