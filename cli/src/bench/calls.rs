//! The races of short calls: blocks, and streams of a few values.

use std::hint::black_box;
use std::ops::Range;
use std::rc::Rc;

use anyhow::Result;
use fibcode::block::{BLOCK_LEN, MAX_ENCODED_LEN};
use fibcode::internals::{block_codec, block_form};
use fibcode::postings::Form;
use fibcode::{Codec, Integer, Positive, Transform};
use fibcode_measure::record::{Run, Subject};
use fibcode_measure::sets::{Set, Values};
use fibcode_measure::timer::{Contender, Pieces, Race, check};
use fibcode_measure::value::Value;

use super::pieces::{Encoded, Entry, contender};
use super::streams::codecs;
use super::tasks::{self, Task};
use crate::table::counted;

/// Calls of each kind: too many for a branch predictor to learn.
const BLOCKS: usize = 8192;
const SHORT_STREAMS: usize = 20_000;
const STREAM_LENGTHS: [usize; 7] = [1, 2, 4, 8, 16, 32, 128];
/// Each form, its name, and gaps that most blocks store in it.
const FORMS: [(Form, &str, Set); 5] = [
    (Form::Bitmap, "bitmap", Set::DenseGaps),
    (Form::Packed, "packed", Set::Bits8),
    (Form::Rice, "Rice", Set::WideGaps),
    (Form::Fibonacci, "Fibonacci", Set::Zipf),
    (Form::Runs, "runs", Set::ShortRuns),
];
/// Room for the output of any of the calls, in items of any type: a code word has at most 93 bits.
const ROOM: usize = 12 * BLOCK_LEN + MAX_ENCODED_LEN;

/// An engine's buffer: small, aligned, and used again for each call.
#[repr(C, align(64))]
struct Buffer<O> {
    items: [O; ROOM],
    /// During the check, the outputs of all calls.
    kept: Option<Vec<O>>,
}

/// A contender that makes a call for each piece. `call` returns how many items it wrote.
fn caller<T: Value, O: Copy + 'static>(
    codec: Codec,
    data: &Rc<Encoded<T>>,
    call: impl Fn(&[T], &[u8], &mut [O]) -> Result<usize, fibcode::Error> + 'static,
) -> Contender<'static, Box<Buffer<O>>> {
    contender(codec.kernel(), data, move |data, buffer: &mut Box<Buffer<O>>, pieces: Range<usize>| {
        for pair in data.cuts[pieces.start..=pieces.end].windows(2) {
            let (values, bytes) = (&data.values[pair[0].0..pair[1].0], &data.bytes[pair[0].1..pair[1].1]);
            let len = call(values, bytes, black_box(&mut buffer.items)).unwrap_or(0);
            if let Some(kept) = &mut buffer.kept {
                kept.extend(&buffer.items[..len]);
            }
        }
    })
}

fn entry<T: Value, O: Copy + Default + PartialEq + 'static>(
    task: Task,
    set: &str,
    data: &Encoded<T>,
    expected: &[O],
    mut contenders: Vec<Contender<'static, Box<Buffer<O>>>>,
) -> Result<Entry> {
    let pieces = Pieces::Unlike(data.piece_count());
    let mut buffer = Box::new(Buffer { items: [O::default(); ROOM], kept: Some(Vec::new()) });
    check(&mut buffer, &mut contenders, pieces, |_, buffer, _| {
        buffer.items.fill(O::default());
        buffer.kept.replace(Vec::new()).is_some_and(|kept| kept == expected)
    })?;
    buffer.kept = None;
    let subject = Subject { values_per_call: Some(data.cuts[1].0), ..data.subject(task.name, set) };
    Ok(Entry { subject, race: Race::new(buffer, contenders, pieces) })
}

/// Adds each full block of `gaps`, as ids from 0 up, to the blocks of its form. One whose ids pass 32 bits is left out.
fn sort_into_forms<T: Value>(gaps: &[T], limit: usize, forms: &mut [(Form, Encoded<u32>)]) -> Result<()> {
    let bytes = &mut [0; MAX_ENCODED_LEN];
    for gaps in gaps.chunks_exact(BLOCK_LEN) {
        let add = |sum: &mut u64, gap: &T| {
            *sum = sum.checked_add((*gap).into())?;
            u32::try_from(*sum - 1).ok()
        };
        let ids: Vec<u32> = gaps.iter().scan(0, add).collect();
        if ids.len() == BLOCK_LEN {
            let len = block_codec(Codec::new()).encode_sorted(0, &ids, bytes)?;
            let blocks = forms.iter_mut().find(|(form, _)| Some(*form) == block_form(bytes));
            if let Some((_, blocks)) = blocks.filter(|(_, blocks)| blocks.piece_count() < limit) {
                blocks.push_piece(&ids, &bytes[..len]);
            }
        }
    }
    Ok(())
}

/// A race to decode and one to encode for each form that the user's gaps take, or for all five.
pub fn blocks(own: Option<&Values>, limit: usize, run: &mut Run) -> Result<Vec<Entry>> {
    let limit = limit.div_ceil(BLOCK_LEN).min(BLOCKS);
    let mut forms = FORMS.map(|(form, ..)| (form, Encoded::new()));
    match own {
        Some(Values::Narrow(gaps)) => sort_into_forms(gaps, limit, &mut forms)?,
        Some(Values::Wide(gaps)) => sort_into_forms(gaps, limit, &mut forms)?,
        None => {
            for (form, (.., set)) in forms.chunks_mut(1).zip(FORMS) {
                // With some to spare for those that take another form.
                sort_into_forms(&set.narrow((2 * limit + 16) * BLOCK_LEN), limit, form)?;
            }
        }
    }
    let mut entries = Vec::new();
    for ((_, blocks), (_, name, _)) in
        forms.into_iter().zip(FORMS).filter(|(form, _)| form.1.piece_count() > 0)
    {
        let data = &Rc::new(blocks);
        let (mut decoders, mut encoders) = (Vec::new(), Vec::new());
        for codec in codecs()? {
            let blocks = block_codec(codec);
            decoders.push(caller(codec, data, move |_, bytes, ids| {
                blocks.decode_sorted(0, bytes, &mut ids[..BLOCK_LEN]).map(|_| BLOCK_LEN)
            }));
            encoders.push(caller(codec, data, move |ids, _, bytes| blocks.encode_sorted(0, ids, bytes)));
        }
        entries.push(entry(tasks::DECODE_BLOCKS, name, data, &data.values, decoders)?);
        entries.push(entry(tasks::ENCODE_BLOCKS, name, data, &data.bytes, encoders)?);
    }
    if entries.is_empty() {
        run.notice("no block was timed, since one takes 128 gaps in a row whose sum fits 32 bits; give more or smaller numbers");
    }
    Ok(entries)
}

/// A race to decode and one to encode for each length, on the user's numbers or on the gaps set.
pub fn short_streams(own: Option<&Values>, limit: usize) -> Result<Vec<Entry>> {
    match own {
        Some(Values::Narrow(values)) => short_streams_of(values),
        Some(Values::Wide(values)) => short_streams_of(values),
        None => short_streams_of(&Set::Gaps.narrow(limit.min(SHORT_STREAMS * BLOCK_LEN))),
    }
}

fn short_streams_of<T: Value + Integer>(values: &[T]) -> Result<Vec<Entry>>
where
    Positive: Transform<T>,
{
    let mut entries = Vec::new();
    for len in STREAM_LENGTHS.into_iter().filter(|len| *len <= values.len()) {
        let mut streams = Encoded::new();
        // From all over the numbers, whose start may not be typical.
        let step = (values.len() / len / SHORT_STREAMS).max(1);
        for stream in values.chunks_exact(len).step_by(step) {
            streams.push_piece(stream, &fibcode::encode(stream)?);
        }
        let (data, name) = (&Rc::new(streams), counted(len as u64, "value"));
        let (mut decoders, mut encoders) = (Vec::new(), Vec::new());
        for codec in codecs()? {
            decoders.push(caller(codec, data, move |_, bytes, values| {
                codec.decode_into(bytes, &mut values[..len])
            }));
            encoders.push(caller(codec, data, move |values, _, bytes| codec.encode_into(values, bytes)));
        }
        entries.push(entry(tasks::DECODE_CALLS, &name, data, &data.values, decoders)?);
        entries.push(entry(tasks::ENCODE_CALLS, &name, data, &data.bytes, encoders)?);
    }
    Ok(entries)
}
