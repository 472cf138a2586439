//! The names in a saved run, and what each task's figures mean.

pub const COPY: &str = "copy";
pub const BIT_BY_BIT: &str = "bit by bit";
pub const ONE_THREAD: &str = "one thread";
pub const SEPARATE: &str = "separate streams";

/// What a task's sets are, which decides how it is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// Data sets, each one long stream.
    Streams,
    /// The same, with threads in place of kernels.
    Threads,
    /// Points along one axis.
    Sweep,
    /// Kinds of short call. The times are shown for a call.
    Calls,
}

#[derive(Clone, Copy)]
pub struct Task {
    /// In a saved run.
    pub name: &'static str,
    pub title: &'static str,
    /// The heading of its sets.
    pub axis: &'static str,
    pub shape: Shape,
}

const fn task(name: &'static str, title: &'static str, axis: &'static str, shape: Shape) -> Task {
    Task { name, title, axis, shape }
}

pub const DECODE: Task = task("decode", "Decoding", "set", Shape::Streams);
pub const ENCODE: Task = task("encode", "Encoding", "set", Shape::Streams);
pub const DECODE_BLOCKS: Task = task("decode blocks", "Decoding a block of 128 ids", "form", Shape::Calls);
pub const ENCODE_BLOCKS: Task = task("encode blocks", "Encoding a block of 128 ids", "form", Shape::Calls);
pub const DECODE_CALLS: Task = task("decode in calls", "Decoding a short stream", "length", Shape::Calls);
pub const ENCODE_CALLS: Task = task("encode in calls", "Encoding a short stream", "length", Shape::Calls);
pub const DECODE_THREADS: Task = task("decode on threads", "Decoding on threads", "set", Shape::Threads);
pub const ENCODE_THREADS: Task = task("encode on threads", "Encoding on threads", "set", Shape::Threads);
pub const LENGTH_SWEEP: Task = task("decode by length", "Decoding by code length", "length", Shape::Sweep);
pub const SIZE_SWEEP: Task = task("decode by size", "Decoding by working set", "output", Shape::Sweep);
pub const STACK_SWEEP: Task =
    task("decode by stack offset", "Decoding by the stack's place", "offset", Shape::Sweep);

/// In the order of a report.
pub const ALL: [Task; 11] = [
    DECODE,
    ENCODE,
    DECODE_BLOCKS,
    ENCODE_BLOCKS,
    DECODE_CALLS,
    ENCODE_CALLS,
    DECODE_THREADS,
    ENCODE_THREADS,
    LENGTH_SWEEP,
    SIZE_SWEEP,
    STACK_SWEEP,
];

impl Task {
    /// What its times are shown for.
    pub fn unit(self) -> &'static str {
        if self.shape == Shape::Calls { "call" } else { "value" }
    }
}
