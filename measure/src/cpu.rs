//! What this CPU is.

#[cfg(target_arch = "x86_64")]
pub fn name() -> Option<String> {
    let cpuid = raw_cpuid::CpuId::new();
    let info = cpuid.get_feature_info()?;
    // Virtual machines often blur the brand, but keep the family and model.
    let brand = cpuid.get_processor_brand_string()?;
    Some(format!("{} (family {}, model {})", brand.as_str().trim(), info.family_id(), info.model_id()))
}

#[cfg(not(target_arch = "x86_64"))]
pub fn name() -> Option<String> {
    if cfg!(target_os = "macos") {
        let name = std::process::Command::new("sysctl")
            .args(["-n", "machdep.cpu.brand_string"])
            .output()
            .ok()?
            .stdout;
        return Some(String::from_utf8(name).ok()?.trim().to_owned());
    }
    let info = std::fs::read_to_string("/proc/cpuinfo").ok()?;
    let field = |name| info.lines().find(|line| line.starts_with(name))?.split(": ").nth(1);
    field("model name")
        .map(str::to_owned)
        .or_else(|| Some(format!("implementer {}, part {}", field("CPU implementer")?, field("CPU part")?)))
}

pub fn features() -> Vec<String> {
    #[cfg(target_arch = "x86_64")]
    macro_rules! detected {
        ($($name:tt),*) => { &[$(($name, std::is_x86_feature_detected!($name))),*] };
    }
    #[cfg(target_arch = "x86_64")]
    let features = detected!(
        "sse2",
        "ssse3",
        "sse4.1",
        "popcnt",
        "lzcnt",
        "bmi1",
        "bmi2",
        "avx2",
        "gfni",
        "avx512f",
        "avx512bw",
        "avx512cd",
        "avx512dq",
        "avx512vl",
        "avx512vbmi",
        "avx512vbmi2",
        "avx512vnni",
        "avx512bitalg",
        "avx512vpopcntdq"
    );
    #[cfg(not(target_arch = "x86_64"))]
    let features = &[("neon", cfg!(target_feature = "neon"))];
    features.iter().filter(|feature| feature.1).map(|feature| feature.0.to_owned()).collect()
}
