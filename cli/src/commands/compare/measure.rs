//! Sizes and decoding speeds of the codes.

use anyhow::Result;
use fibcode::Codec;
use fibcode::codes::{Code, EliasDelta, EliasGamma, Fib2, Golomb, MinimalBinary, Rice, Unary};
use fibcode_classics::checks;
use fibcode_classics::numbers::Coder;
use fibcode_measure::figure::{Figure, Mark};
use fibcode_measure::timer::{self, Contender, Effort, Pieces, Race, equals_and_clear};
use integer_encoding::VarInt;
use serde::Serialize;

use super::sample::Sample;

pub const FIBONACCI: &str = "Fibonacci";
/// Speed is measured on this many of the values, and on fewer where they take more bits than this.
const TIMED_VALUES: usize = 200_000;
const TIMED_BITS: u64 = 16 << 20;
const EFFORT: Effort = Effort { seconds: 0.2, rounds: 5 };

/// A code's figures. It has none if a value is past its limit.
#[derive(Default, Serialize)]
pub struct Row {
    pub code: &'static str,
    pub parameter: Option<String>,
    pub bits_per_value: Option<f64>,
    pub bytes: Option<u64>,
    /// Bits a value more than the entropy.
    pub above_entropy: Option<f64>,
    pub decode_ns_per_value: Option<f64>,
    /// That time's error, as a fraction.
    pub decode_error: Option<f64>,
    /// Why that time should not be trusted.
    pub decode_mark: Option<Mark>,
    /// For a code with a stored model, how many of the bytes that is.
    pub model_bytes: Option<u64>,
}

impl Row {
    pub fn decode_time(&self) -> Option<Figure> {
        Some(Figure { value: self.decode_ns_per_value?, error: self.decode_error?, mark: self.decode_mark })
    }
}

/// The zero-order entropy, in bits a value.
fn entropy(values: &[u64]) -> f64 {
    let mut sorted = values.to_vec();
    sorted.sort_unstable();
    checks::entropy(&sorted.chunk_by(u64::eq).map(|same| same.len() as u64).collect::<Vec<_>>())
}

/// What a decoder is timed on: the output, and how much of it was to be filled.
type Decoded = (Vec<u64>, usize);

struct Entry<'a> {
    row: Row,
    bits: Option<u64>,
    timed: usize,
    contender: Option<Contender<'a, Decoded>>,
}

impl<'a> Entry<'a> {
    fn new(code: &'static str, bits: u64, timed: usize, decode: impl Fn(&mut [u64]) + 'a) -> Entry<'a> {
        let work = move |decoded: &mut Decoded, _| {
            decode(&mut decoded.0[..timed]);
            decoded.1 = timed;
        };
        Entry {
            row: Row { code, ..Row::default() },
            bits: Some(bits),
            timed,
            contender: Some(Contender::new(code, work)),
        }
    }

    fn of_code(
        name: &'static str,
        parameter: Option<String>,
        code: impl Code + 'a,
        sample: &Sample,
    ) -> Result<Entry<'a>> {
        let row = Row { code: name, parameter, ..Row::default() };
        let Ok(bits) = code.bit_len(&[sample.greatest]).and(code.bit_len(&sample.values)) else {
            return Ok(Entry { row, bits: None, timed: 0, contender: None });
        };
        let mut timed = &sample.values[..sample.values.len().min(TIMED_VALUES)];
        while code.bit_len(timed)? > TIMED_BITS {
            timed = &timed[..timed.len() / 2];
        }
        let bytes = code.encode(timed)?;
        // A failure leaves the output wrong, which the check reports.
        Ok(Entry {
            row,
            ..Entry::new(name, bits, timed.len(), move |output| _ = code.decode_into(&bytes, output))
        })
    }
}

fn fibonacci<'a>(values: &[u64], timed: &[u64]) -> Result<Entry<'a>> {
    let codec = Codec::new();
    let bits = codec.bit_len(values)?;
    let bytes = codec.encode(timed)?;
    Ok(Entry::new(FIBONACCI, bits, timed.len(), move |output| _ = codec.decode_into(&bytes, output)))
}

fn leb128<'a>(values: &[u64], timed: &[u64]) -> Entry<'a> {
    let bytes: Vec<u8> = timed.iter().flat_map(|value| value.encode_var_vec()).collect();
    let bits: u64 = values.iter().map(|value| 8 * value.required_space() as u64).sum();
    Entry::new("LEB128", bits, timed.len(), move |output| {
        let mut rest: &[u8] = &bytes;
        for slot in output {
            let Some((value, used)) = u64::decode_var(rest) else { return };
            *slot = value;
            rest = &rest[used..];
        }
    })
}

/// A code that stores each distinct value first.
fn modelled<'a>(name: &'static str, coder: Coder, sample: &Sample, timed: &[u64]) -> Result<Entry<'a>> {
    let packed = coder.pack(&sample.values)?;
    let model_bytes = (packed.model_len as f64 * sample.count as f64 / sample.values.len() as f64) as u64;
    let bytes = coder.pack(timed)?.bytes;
    let mut entry = Entry::new(name, 8 * packed.bytes.len() as u64, timed.len(), move |output| {
        if let Ok(values) = coder.unpack(&bytes, output.len()) {
            output.copy_from_slice(&values);
        }
    });
    entry.row.model_bytes = Some(model_bytes);
    Ok(entry)
}

/// The entropy's row, and one for each code from the smallest up.
pub fn rows(sample: &Sample) -> Result<(Row, Vec<Row>)> {
    let values = &sample.values;
    let timed: &[u64] = &values[..values.len().min(TIMED_VALUES)];
    let entropy = entropy(values);
    let golomb = Golomb::best_for(values)?;
    let rice = Rice::best_for(values)?;
    let binary = MinimalBinary::new(sample.greatest.max(2))?;
    let mut entries = vec![
        fibonacci(values, timed)?,
        Entry::of_code("Fib2", None, Fib2, sample)?,
        Entry::of_code("Elias gamma", None, EliasGamma, sample)?,
        Entry::of_code("Elias delta", None, EliasDelta, sample)?,
        Entry::of_code("Rice", Some(format!("k = {}", rice.shift())), rice, sample)?,
        Entry::of_code("Golomb", Some(format!("b = {}", golomb.divisor())), golomb, sample)?,
        Entry::of_code("minimal binary", Some(format!("n = {}", binary.greatest())), binary, sample)?,
        Entry::of_code("unary", None, Unary, sample)?,
        leb128(values, timed),
        modelled("Huffman", Coder::Huffman, sample, timed)?,
        modelled("arithmetic", Coder::Arithmetic, sample, timed)?,
    ];

    let mut contenders: Vec<Contender<'_, Decoded>> =
        entries.iter_mut().filter_map(|entry| entry.contender.take()).collect();
    let mut decoded = (vec![0; timed.len()], 0);
    timer::check(&mut decoded, &mut contenders, Pieces::WHOLE, |_, (output, len), _| {
        equals_and_clear(&mut output[..*len], &timed[..*len])
    })?;
    let timings = timer::time(vec![Race::new(decoded, contenders, Pieces::WHOLE)], EFFORT)?.timings.concat();
    let scale = sample.count as f64 / values.len() as f64;
    let sized = |row, bits: Option<f64>| {
        let bits_per_value = bits.map(|bits| bits / values.len() as f64);
        let bytes = bits.map(|bits| (bits * scale / 8.0).ceil() as u64);
        Row { bits_per_value, bytes, above_entropy: bits_per_value.map(|bits| bits - entropy), ..row }
    };
    entries.sort_by_key(|entry| entry.bits.unwrap_or(u64::MAX));
    let finish = |entry: Entry<'_>| {
        let timing = timings.iter().find(|timing| timing.name == entry.row.code);
        let time = timing.map(|timing| timing.seconds.times(1e9 / entry.timed as f64));
        let row = Row {
            decode_ns_per_value: time.map(|time| time.value),
            decode_error: time.map(|time| time.error),
            // A code that is timed on fewer values has such long words that its branches count for little.
            decode_mark: time.and_then(|time| time.mark.max(Mark::for_count(timed.len()))),
            ..entry.row
        };
        sized(row, entry.bits.map(|bits| bits as f64))
    };
    let entropy_row = Row {
        above_entropy: Some(0.0),
        ..sized(Row { code: "entropy", ..Row::default() }, Some(entropy * values.len() as f64))
    };
    Ok((entropy_row, entries.into_iter().map(finish).collect()))
}
