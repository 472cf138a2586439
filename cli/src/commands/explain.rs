use anyhow::Result;
use clap::Args;
use fibcode::Codec;
use fibcode::internals::{Move, Row, State};

use crate::output::print;
use crate::table::Table;

#[derive(Args)]
pub struct Arguments {
    /// Numbers from 1 up
    #[arg(required = true, value_name = "VALUE", allow_negative_numbers = true, value_parser = clap::value_parser!(u64).range(1..))]
    values: Vec<u64>,
}

const LEGEND: &str = "\
M is [first bit, four values that end in the byte, value and bit count of the rest, last bit].
N is [partial value, its bit count, whether a 1 is pending]. In case 1 no code word ends. In case 2
the first that ends continues N. In case 3 the first bit closes N, and M is the row of bits 2..8
followed by 0.
";

fn joined(numbers: impl IntoIterator<Item = u128>, separator: &str) -> String {
    numbers.into_iter().map(|number| number.to_string()).collect::<Vec<String>>().join(separator)
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let codec = Codec::new();
    let bytes = codec.encode(&arguments.values)?;
    let bits: String = bytes.iter().map(|byte| format!("{byte:08b}")).collect();
    let width = arguments.values.iter().map(|value| value.to_string().len()).max().unwrap_or(0).max(5);
    let mut words = format!("{:>width$}  code word\n", "value");
    let mut start: u64 = 0;
    for value in &arguments.values {
        let end = codec.skip(&bytes, start, 1)?;
        words += &format!("{value:>width$}  {}\n", &bits[start as usize..end as usize]);
        start = end;
    }

    let mut walk = Table::default();
    walk.row("byte", ["M", "case", "N", "output"]);
    let mut state = State::default();
    for byte in bytes {
        let Move { case, row, output } = state.step(byte);
        let Row { first_bit, values: [m2, m3, m4, m5], rest, rest_bits, last_bit, .. } = row;
        let m =
            joined([first_bit.into(), m2, m3, m4, m5, rest, rest_bits, last_bit.into()].map(u128::from), ",");
        let n = joined([state.partial, state.bit_count.into(), state.pending_one.into()], ",");
        let output = joined(output.into_iter().filter(|value| *value != 0), ", ");
        walk.row(format!("{byte:08b}"), [format!("[{m}]"), case.to_string(), format!("[{n}]"), output]);
    }
    print(&format!("{words}\n{}\n{LEGEND}", walk.render()))
}
