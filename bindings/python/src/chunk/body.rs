//! The order of a body's numbers: the background and its runs, the model, and the other values.

use fibcode::Error;
use rustc_hash::FxHashMap;

use super::model::{MAX_TABLE_LEN, Model, Ruler};
use super::numbers::{BATCH_LEN, Reader, Writer};
use super::{Item, choice};
use crate::allocation::{NO_MEMORY, push, zeros};

const IS_MOVING: u64 = 1;
const IS_TWO_SIDED: u64 = 2;
/// With a table, stands before a distance that is too large to have the table's length added.
const ESCAPE: u64 = u64::MAX;

pub fn write<T: Item>(values: &[T]) -> Result<Vec<u8>, Error> {
    let mut writer = Writer::new()?;
    let Some(background) = choice::background(values)? else {
        writer.write(&[0])?;
        write_modelled(values, &mut writer)?;
        return writer.finish();
    };
    let (mut others, mut run_lens, mut run_len) = (Vec::new(), Vec::new(), 0);
    for value in values.iter().copied() {
        if value == background {
            run_len += 1;
            continue;
        }
        push(&mut others, value)?;
        push(&mut run_lens, std::mem::take(&mut run_len))?;
    }
    writer.write(&[run_lens.len() as u64 + 1, background.to_bits()])?;
    writer.write(&run_lens)?;
    writer.write(&[run_len])?;
    write_modelled(&others, &mut writer)?;
    writer.finish()
}

pub fn read<T: Item>(body: &[u8], count: usize) -> Result<Vec<T>, Error> {
    let mut reader = Reader::new(body)?;
    let run_count = usize::try_from(reader.read_one()?).map_err(|_| Error::Malformed)?;
    let Some(other_count) = run_count.checked_sub(1) else { return read_modelled(reader, count) };
    let mut background = Vec::new();
    push_narrowed::<T>(&[reader.read_one()?], &mut background)?;
    let run_lens = reader.read_exactly(run_count)?;
    if run_lens.iter().try_fold(other_count as u64, |sum, len| sum.checked_add(*len)) != Some(count as u64) {
        return Err(Error::Malformed);
    }
    let others = read_modelled(reader, other_count)?;

    let mut values = Vec::new();
    values.try_reserve_exact(count).map_err(|_| NO_MEMORY)?;
    values.resize(count, background[0]);
    let mut index = 0;
    for (run_len, other) in run_lens.into_iter().zip(others) {
        index += run_len as usize;
        values[index] = other;
        index += 1;
    }
    Ok(values)
}

fn write_modelled<T: Item>(values: &[T], writer: &mut Writer) -> Result<(), Error> {
    let Model { mut ruler, table } = choice::model(values)?;
    let flags = IS_MOVING * u64::from(ruler.is_moving) + IS_TWO_SIDED * u64::from(ruler.is_two_sided);
    let table_len = table.len() as u64;
    writer.write(&[flags, ruler.origin, table_len])?;
    writer.write(&table)?;

    let mut indices: FxHashMap<u64, u64> = FxHashMap::default();
    indices.try_reserve(table.len()).map_err(|_| NO_MEMORY)?;
    indices.extend(table.into_iter().zip(0..));
    // An escape makes two numbers of a distance.
    let (mut distances, mut numbers) = (zeros(BATCH_LEN)?, zeros(2 * BATCH_LEN)?);
    for batch in values.chunks(BATCH_LEN) {
        distances.clear();
        distances.extend(batch.iter().map(|value| value.to_bits()));
        ruler.measure(&mut distances);
        if indices.is_empty() {
            writer.write(&distances)?;
            continue;
        }
        numbers.clear();
        for distance in &distances {
            let number = indices.get(distance).copied().unwrap_or(distance.saturating_add(table_len));
            numbers.push(number);
            if number == ESCAPE {
                numbers.push(*distance);
            }
        }
        writer.write(&numbers)?;
    }
    Ok(())
}

/// Reads a model and `count` values, which must end the stream.
fn read_modelled<T: Item>(mut reader: Reader<'_>, count: usize) -> Result<Vec<T>, Error> {
    let (flags, origin, table_len) = (reader.read_one()?, reader.read_one()?, reader.read_one()?);
    if flags > IS_MOVING | IS_TWO_SIDED || table_len > MAX_TABLE_LEN as u64 {
        return Err(Error::Malformed);
    }
    let mut ruler =
        Ruler { origin, is_moving: flags & IS_MOVING != 0, is_two_sided: flags & IS_TWO_SIDED != 0 };
    let table = reader.read_exactly(table_len as usize)?;

    let mut values = Vec::new();
    values.try_reserve_exact(count).map_err(|_| NO_MEMORY)?;
    let mut is_escaped = false;
    while values.len() < count {
        let mut items = reader.read_up_to(count - values.len())?;
        if !table.is_empty() {
            items = look_up(items, &table, &mut is_escaped);
        }
        ruler.restore(items);
        push_narrowed(items, &mut values)?;
    }
    reader.finish().map(|()| values)
}

/// Replaces numbers by their distances, which are fewer by the escapes. `is_escaped` carries one from batch to batch.
fn look_up<'a>(items: &'a mut [u64], table: &[u64], is_escaped: &mut bool) -> &'a mut [u64] {
    let (table_len, mut len) = (table.len() as u64, 0);
    for index in 0..items.len() {
        items[len] = match items[index] {
            distance if std::mem::take(is_escaped) => distance,
            ESCAPE => {
                *is_escaped = true;
                continue;
            }
            number if number < table_len => table[number as usize],
            number => number - table_len,
        };
        len += 1;
    }
    &mut items[..len]
}

fn push_narrowed<T: Item>(items: &[u64], values: &mut Vec<T>) -> Result<(), Error> {
    values.extend(items.iter().map(|bits| T::from_low_bits(*bits)));
    let lost_bits = items.iter().fold(0, |lost, bits| lost | (bits ^ T::from_low_bits(*bits).to_bits()));
    if lost_bits == 0 { Ok(()) } else { Err(Error::Malformed) }
}
