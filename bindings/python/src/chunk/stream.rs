//! A model and its values as one raw stream of numbers from 0 up.

use fibcode::stream::Encoder;
use fibcode::{Codec, Error, NonNegative};
use rustc_hash::FxHashMap;

use super::Item;
use super::model::{MAX_TABLE_LEN, Model, Ruler};

const HAS_BACKGROUND: u64 = 1;
const IS_MOVING: u64 = 2;
const IS_TWO_SIDED: u64 = 4;
/// Stands before a distance that is too large to have the table's length added.
const ESCAPE: u64 = u64::MAX;
/// Values between two calls of the encoder: few enough for their numbers to stay in the cache.
const BATCH_LEN: usize = 2048;

fn codec() -> Codec<NonNegative> {
    Codec::new().with_transform(NonNegative)
}

pub fn write<T: Item>(model: &Model, values: &[T]) -> Result<Vec<u8>, Error> {
    let Model { background, mut ruler, ref table } = *model;
    let flags = HAS_BACKGROUND * u64::from(background.is_some())
        + IS_MOVING * u64::from(ruler.is_moving)
        + IS_TWO_SIDED * u64::from(ruler.is_two_sided);
    let table_len = table.len() as u64;
    let mut numbers = vec![flags, ruler.origin, table_len];
    numbers.extend(table.iter().chain(&background));

    let indices: FxHashMap<u64, u64> = table.iter().copied().zip(0..).collect();
    let (mut encoder, mut body) = (codec().encoder(), Vec::new());
    let mut run_len = 0;
    for batch in values.chunks(BATCH_LEN) {
        for value in batch.iter().map(|value| value.to_bits()) {
            if background == Some(value) {
                run_len += 1;
                continue;
            }
            if background.is_some() {
                numbers.push(std::mem::take(&mut run_len));
            }
            let distance = ruler.distance_to(value);
            let number = indices.get(&distance).copied().unwrap_or(distance.saturating_add(table_len));
            numbers.push(number);
            if number == ESCAPE {
                numbers.push(distance);
            }
        }
        flush(&mut encoder, &mut numbers, &mut body)?;
    }
    numbers.extend(background.map(|_| run_len));
    flush(&mut encoder, &mut numbers, &mut body)?;
    body.extend(encoder.finish().as_ref());
    Ok(body)
}

fn flush(encoder: &mut Encoder<u64>, numbers: &mut Vec<u64>, body: &mut Vec<u8>) -> Result<(), Error> {
    /// For the bits that the encoder holds back from one call to the next.
    const SPARE_BYTES: usize = 32;
    let (len, room) = (body.len(), codec().max_encoded_len::<u64>(numbers.len()) + SPARE_BYTES);
    body.try_reserve(room).map_err(|_| Error::LimitExceeded { index: 0 })?;
    body.resize(len + room, 0);
    let progress = encoder.encode(numbers, &mut body[len..])?;
    body.truncate(len + progress.written);
    numbers.drain(..progress.consumed);
    Ok(())
}

pub fn read<T: Item>(body: &[u8], count: usize) -> Result<Vec<T>, Error> {
    let mut numbers = codec().iter::<u64>(body);
    let mut next = || numbers.next().unwrap_or(Err(Error::Malformed));
    let (flags, origin, table_len) = (next()?, next()?, next()?);
    if flags > HAS_BACKGROUND | IS_MOVING | IS_TWO_SIDED || table_len > MAX_TABLE_LEN as u64 {
        return Err(Error::Malformed);
    }
    let mut ruler =
        Ruler { origin, is_moving: flags & IS_MOVING != 0, is_two_sided: flags & IS_TWO_SIDED != 0 };
    let table: Vec<u64> = (0..table_len).map(|_| next()).collect::<Result<_, _>>()?;
    let background = if flags & HAS_BACKGROUND == 0 { None } else { Some(narrowed::<T>(next()?)?) };

    let mut values = Vec::new();
    values.try_reserve_exact(count).map_err(|_| Error::LimitExceeded { index: 0 })?;
    loop {
        if let Some(background) = background {
            let run_len = next()?;
            if run_len > (count - values.len()) as u64 {
                return Err(Error::Malformed);
            }
            values.resize(values.len() + run_len as usize, background);
        }
        if values.len() == count {
            return if numbers.next().is_none() { Ok(values) } else { Err(Error::Malformed) };
        }
        let distance = match next()? {
            ESCAPE => next()?,
            index if index < table_len => table[index as usize],
            number => number - table_len,
        };
        values.push(narrowed(ruler.value_at(distance))?);
    }
}

#[inline]
fn narrowed<T: Item>(bits: u64) -> Result<T, Error> {
    let value = T::from_low_bits(bits);
    if value.to_bits() == bits { Ok(value) } else { Err(Error::Malformed) }
}
