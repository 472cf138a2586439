//! A run's results as they are saved. `docs/benchmarking.md` describes the JSON.

use serde::{Deserialize, Serialize};

use crate::timer::Timing;

/// The version of the JSON that this release writes.
pub const VERSION: u32 = 1;

/// One run on one machine.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Run {
    /// [`VERSION`].
    pub version: u32,
    /// The CPU's name.
    pub cpu: String,
    /// The extensions that matter here and that it has.
    pub features: Vec<String>,
    /// The kernel that the default build picks.
    pub kernel: String,
    /// The compiler's version.
    pub rustc: String,
    /// The commit that was built.
    pub commit: String,
    /// The measurements.
    pub rows: Vec<Row>,
}

/// One measurement.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Row {
    /// What was done, such as `decode`.
    pub task: String,
    /// The data set.
    pub set: String,
    /// The kernel or the peer.
    pub codec: String,
    /// Values in the set.
    pub count: usize,
    /// The encoded size.
    pub bits_per_value: f64,
    /// The best round.
    pub ns_per_value: f64,
    /// Decoded bytes a second in that round, in units of 10^9.
    pub gb_per_second: f64,
    /// How much slower the median round was, as a fraction.
    pub spread: f64,
}

impl Run {
    /// A run on this machine, with no rows yet.
    pub fn here(kernel: impl ToString) -> Run {
        Run {
            version: VERSION,
            cpu: cpu_name().unwrap_or_else(|| format!("unknown {} CPU", std::env::consts::ARCH)),
            features: features(),
            kernel: kernel.to_string(),
            rustc: env!("FIBCODE_RUSTC").to_owned(),
            commit: env!("FIBCODE_COMMIT").to_owned(),
            rows: Vec::new(),
        }
    }

    /// Adds a timing of `values`, which encode to `bytes`.
    pub fn add<T>(&mut self, task: &str, set: &str, values: &[T], bytes: usize, timing: &Timing) {
        self.rows.push(Row {
            task: task.to_owned(),
            set: set.to_owned(),
            codec: timing.name.clone(),
            count: values.len(),
            bits_per_value: rounded(8.0 * bytes as f64 / values.len() as f64),
            ns_per_value: rounded(timing.seconds * 1e9 / values.len() as f64),
            gb_per_second: rounded(size_of_val(values) as f64 / timing.seconds / 1e9),
            spread: rounded(timing.spread),
        });
    }

    /// The row for one task, set and codec.
    pub fn find(&self, task: &str, set: &str, codec: &str) -> Option<&Row> {
        self.rows.iter().find(|row| row.task == task && row.set == set && row.codec == codec)
    }

    /// The different values of `field` among a task's rows, in order.
    pub fn names(&self, task: &str, field: fn(&Row) -> &str) -> Vec<&str> {
        let mut names = Vec::new();
        for name in self.rows.iter().filter(|row| row.task == task).map(field) {
            if !names.contains(&name) {
                names.push(name);
            }
        }
        names
    }

    /// The sets of a task, in order.
    pub fn sets(&self, task: &str) -> Vec<&str> {
        self.names(task, |row| &row.set)
    }

    /// The codecs of a task, in order.
    pub fn codecs(&self, task: &str) -> Vec<&str> {
        self.names(task, |row| &row.codec)
    }

    /// How many times faster `codec` was than `baseline`.
    pub fn speed_up(&self, task: &str, set: &str, codec: &str, baseline: &str) -> Option<f64> {
        Some(self.find(task, set, baseline)?.ns_per_value / self.find(task, set, codec)?.ns_per_value)
    }
}

fn rounded(figure: f64) -> f64 {
    (figure * 1e4).round() / 1e4
}

#[cfg(target_arch = "x86_64")]
fn cpu_name() -> Option<String> {
    let cpuid = raw_cpuid::CpuId::new();
    let info = cpuid.get_feature_info()?;
    // Virtual machines often blur the brand, but keep the family and model.
    let brand = cpuid.get_processor_brand_string()?;
    Some(format!("{} (family {}, model {})", brand.as_str().trim(), info.family_id(), info.model_id()))
}

#[cfg(not(target_arch = "x86_64"))]
fn cpu_name() -> Option<String> {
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

fn features() -> Vec<String> {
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
