//! The checks on a set of code words.

use std::collections::BTreeSet;

use anyhow::{Result, ensure};
use clap::Args;
use fibcode_classics::checks;

use crate::output::print;

#[derive(Args)]
pub struct Arguments {
    /// The code words, each character a digit
    #[arg(required = true)]
    words: Vec<String>,
    /// How many digits there are [default: as many as the words use, and at least 2]
    #[arg(long, value_name = "D", value_parser = clap::value_parser!(u32).range(2..))]
    radix: Option<u32>,
}

pub fn run(Arguments { words, radix }: &Arguments) -> Result<()> {
    ensure!(
        words.iter().all(|word| !word.is_empty() && word.is_ascii()),
        "a code word is one or more ASCII characters"
    );
    let used = words.iter().flat_map(|word| word.bytes()).collect::<BTreeSet<_>>().len() as u32;
    let radix = radix.unwrap_or(used.max(2));
    ensure!(used <= radix, "the words use {used} digits, which is more than the radix");
    let answer = |is_so| if is_so { "yes" } else { "no" };
    let decodable = checks::two_readings(words).map_or("yes".to_owned(), |readings| {
        let [one, other] =
            readings.map(|reading| reading.iter().map(|word| &*words[*word]).collect::<Vec<_>>());
        format!("no: {} reads as {} and as {}", one.concat(), one.join(" "), other.join(" "))
    });
    print(&format!(
        "Kraft's sum         {}, with {radix} digits\nprefix-free         {}\nuniquely decodable  {decodable}\ncomplete            {}\n",
        // Rounding hides the error of sums such as three thirds.
        (checks::kraft_sum(words, radix) * 1e12).round() / 1e12,
        answer(checks::is_prefix_free(words)),
        answer(checks::is_complete(words, radix)),
    ))
}
