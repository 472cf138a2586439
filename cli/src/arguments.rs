//! The commands and their help.

use clap::{Parser, Subcommand};

use crate::options::Source;
use crate::{bench, commands};

/// Encode, decode, check and benchmark integers in the Fibonacci code
#[derive(Parser)]
#[command(
    name = "fibcode",
    version,
    max_term_width = 100,
    after_help = "Examples:
  fibcode bench                            Walder's timing table on this CPU
  fibcode compare numbers.txt              Does the Fibonacci code suit these numbers?
  fibcode encode numbers.txt -o numbers.fib
  fibcode decode numbers.fib | head"
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Store numbers as a checksummed file, or as a raw stream
    #[command(after_help = "Examples:
  fibcode encode numbers.txt -o numbers.fib
  fibcode encode sales.csv --column units -o units.fib
  fibcode encode --format i64 array.bin -o array.fib
  seq 1000 | fibcode encode --raw --layout lsb-first > stream.bin")]
    Encode(commands::encode::Arguments),
    /// Get the numbers back
    #[command(after_help = "Examples:
  fibcode decode numbers.fib
  fibcode decode numbers.fib --format u32 -o array.bin
  fibcode decode --raw --layout msb-first-le64 column.bin")]
    Decode(commands::decode::Arguments),
    /// Show a file's count, size, bits a value, and how its blocks are stored
    #[command(after_help = "Example:\n  fibcode info numbers.fib --json")]
    Info(commands::inspect::InfoArguments),
    /// Check that a file is whole
    #[command(after_help = "Example:\n  fibcode verify numbers.fib && rm numbers.txt")]
    Verify(Source),
    /// Write what is intact in a damaged file, and say what is lost
    #[command(after_help = "Exits with 3 if it wrote its output but found damage.

Examples:
  fibcode recover damaged.fib -o numbers.txt
  fibcode recover damaged.fib --salvage
  fibcode recover --raw stream.bin")]
    Recover(commands::recover::Arguments),
    /// Set the Fibonacci code beside other integer codes on your numbers
    #[command(after_help = "Examples:
  fibcode compare numbers.txt
  fibcode compare --gaps sorted-ids.txt --json
  fibcode compare --lists collection.docs")]
    Compare(commands::compare::Arguments),
    /// Show code words, and the decoding machine's walk over them
    #[command(after_help = "Example:\n  fibcode explain 12 1591 2 2 3 3")]
    Explain(commands::explain::Arguments),
    /// Time the kernels on this CPU; by default, Walder's table
    #[command(after_help = "Examples:
  fibcode bench
  fibcode bench --input numbers.txt
  fibcode bench --sweep length --sweep size --threads --save after.json
  fibcode bench --compare before.json after.json")]
    Bench(bench::Arguments),
    /// Compress any file with Huffman, arithmetic, LZ or grammar methods, and study them
    #[command(
        subcommand,
        after_help = "Examples:
  fibcode classic compare book.txt
  fibcode classic pack --method re-pair book.txt -o book.fcl
  fibcode classic unpack --raw book.txt.Z -o book.txt
  fibcode classic explain --method lz77 abracadabrad
  fibcode classic check 0 01 10"
    )]
    Classic(commands::classic::Action),
    /// Compress any file with the adaptive Fibonacci linear form
    #[command(
        subcommand,
        after_help = "Examples:
  fibcode linear-form pack --block-bits 256 bitmap.bin -o bitmap.flf
  fibcode linear-form unpack bitmap.flf -o bitmap.bin"
    )]
    LinearForm(commands::linear_form::Action),
    /// Print a shell's completion script
    #[command(after_help = "Example:\n  source <(fibcode completions bash)")]
    Completions {
        /// The shell to write it for
        shell: clap_complete::Shell,
    },
}
