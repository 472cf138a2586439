//! The real machine: its clock, and the probes of its cores.

use std::num::NonZero;
use std::thread;
use std::time::Instant;

use super::machine::{Machine, Probe};

/// Only sets the length of a probe.
const TYPICAL_HERTZ: f64 = 3e9;
/// Several of a scheduler's time slices, so that a waiting program gets a turn.
const SPIN_SECONDS: f64 = 0.012;
/// A longer gap between two readings of the clock is no interrupt: something else had the core.
const LOST_GAP_SECONDS: f64 = 200e-6;
/// The share of the cores' time that others must take for the machine to count as crowded.
const CROWDED_SHARE: f64 = 0.1;

pub struct Host {
    start: Instant,
    /// What reading the clock adds to a measured time.
    reading_seconds: f64,
}

impl Host {
    pub fn new() -> Host {
        const READINGS: u32 = 100;
        let mut host = Host { start: Instant::now(), reading_seconds: 0.0 };
        let read_often =
            |_| host.seconds_for(|| (0..READINGS).for_each(|_| _ = std::hint::black_box(host.now())));
        host.reading_seconds = (0..5).map(read_often).fold(f64::MAX, f64::min) / f64::from(READINGS);
        host
    }

    fn seconds_for(&self, work: impl FnOnce()) -> f64 {
        let start = self.now();
        work();
        self.now() - start - self.reading_seconds
    }

    /// Reads the clock from `start` to `end`, and returns the time that was lost to others.
    fn lost_seconds(&self, start: f64, end: f64) -> f64 {
        let (mut last, mut lost) = (self.now().max(start), 0.0);
        while last < end {
            let now = self.now();
            if now - last > LOST_GAP_SECONDS {
                lost += now - last;
            }
            last = last.max(now);
        }
        lost
    }
}

impl Machine for Host {
    fn now(&self) -> f64 {
        self.start.elapsed().as_secs_f64()
    }

    fn probe(&self, seconds: f64) -> Option<Probe> {
        let laps = NonZero::new((seconds * TYPICAL_HERTZ / chains::CYCLES_A_LAP?) as u64)?;
        let one = self.seconds_for(|| chains::one(laps));
        let four = self.seconds_for(|| chains::four(laps));
        let cycles = laps.get() as f64 * chains::CYCLES_A_LAP?;
        (one > 0.0 && four > 0.0).then(|| Probe { hertz: cycles / one, slowdown: four / one })
    }

    fn quiet_slowdown(&self) -> Option<f64> {
        // ADX came with Broadwell and Zen. Since then a core has had four adders or more, and the loop's own two instructions
        // add a few percent. Skylake loses more: work beside a probe keeps its speed while that reads 1.14 to 1.21, and the other
        // thread makes it 1.3 to 2. GFNI came with Intel's next core.
        #[cfg(target_arch = "x86_64")]
        if std::is_x86_feature_detected!("adx") {
            let is_intel = raw_cpuid::CpuId::new()
                .get_vendor_info()
                .is_some_and(|vendor| vendor.as_str() == "GenuineIntel");
            let is_like_skylake = is_intel && !std::is_x86_feature_detected!("gfni");
            return Some(if is_like_skylake { 1.15 } else { 1.06 });
        }
        None
    }

    fn is_crowded(&self) -> bool {
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        // A new thread may start on this one's core, and needs a moment to be moved.
        let start = self.now() + SPIN_SECONDS / 2.0;
        let spin = || self.lost_seconds(start, start + SPIN_SECONDS);
        let lost: f64 = thread::scope(|scope| {
            let others: Vec<_> =
                (1..cores).filter_map(|_| thread::Builder::new().spawn_scoped(scope, spin).ok()).collect();
            spin() + others.into_iter().filter_map(|thread| thread.join().ok()).sum::<f64>()
        });
        lost > CROWDED_SHARE * SPIN_SECONDS * cores as f64
    }
}

/// In assembly, since a compiler would shorten or vectorise these loops.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
#[allow(unsafe_code)]
mod chains {
    use std::arch::asm;
    use std::num::NonZero;

    pub const CYCLES_A_LAP: Option<f64> = Some(48.0);

    /// One dependent chain. A 32-bit multiplication takes three cycles on Intel's and AMD's cores.
    #[cfg(target_arch = "x86_64")]
    pub fn one(laps: NonZero<u64>) {
        // SAFETY: it uses only the registers that it names.
        unsafe {
            asm!(".p2align 6", "2:", ".rept 16", "imul {value:e}, {value:e}", ".endr", "dec {laps}", "jnz 2b",
                value = inout(reg) 3u32 => _, laps = inout(reg) laps.get() => _, options(nomem, nostack));
        }
    }

    /// Four chains of additions side by side. They add a register, since some cores add constants in no time.
    #[cfg(target_arch = "x86_64")]
    pub fn four(laps: NonZero<u64>) {
        // SAFETY: it uses only the registers that it names.
        unsafe {
            asm!(".p2align 6", "2:", ".rept 48", "add {0}, {laps}", "add {1}, {laps}", "add {2}, {laps}", "add {3}, {laps}",
                ".endr", "dec {laps}", "jnz 2b",
                out(reg) _, out(reg) _, out(reg) _, out(reg) _, laps = inout(reg) laps.get() => _, options(nomem, nostack));
        }
    }

    /// One dependent chain. A multiplication's time differs between Arm's cores, but an addition takes one cycle.
    #[cfg(target_arch = "aarch64")]
    pub fn one(laps: NonZero<u64>) {
        // SAFETY: it uses only the registers that it names.
        unsafe {
            asm!("2:", ".rept 48", "add {0}, {0}, {laps}", ".endr", "subs {laps}, {laps}, 1", "b.ne 2b",
                out(reg) _, laps = inout(reg) laps.get() => _, options(nomem, nostack));
        }
    }

    /// Four chains of additions side by side.
    #[cfg(target_arch = "aarch64")]
    pub fn four(laps: NonZero<u64>) {
        // SAFETY: it uses only the registers that it names.
        unsafe {
            asm!("2:", ".rept 48", "add {0}, {0}, {laps}", "add {1}, {1}, {laps}", "add {2}, {2}, {laps}",
                "add {3}, {3}, {laps}", ".endr", "subs {laps}, {laps}, 1", "b.ne 2b",
                out(reg) _, out(reg) _, out(reg) _, out(reg) _, laps = inout(reg) laps.get() => _, options(nomem, nostack));
        }
    }
}

/// Other targets have no probe, and so no cycles.
#[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
mod chains {
    use std::num::NonZero;

    pub const CYCLES_A_LAP: Option<f64> = None;

    pub fn one(_: NonZero<u64>) {}

    pub fn four(_: NonZero<u64>) {}
}
