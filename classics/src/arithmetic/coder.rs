//! The coder of Witten, Neal and Cleary, *Arithmetic coding for data compression*, in 32-bit integers.

use fibcode::internals::{BitReader, BitWriter};

use super::models::Model;

const HALF: u32 = 1 << 31;

/// The part of the interval that is not yet sent, both ends included. It is kept wider than a quarter.
struct Interval {
    low: u32,
    high: u32,
}

impl Interval {
    const WHOLE: Interval = Interval { low: 0, high: u32::MAX };

    fn width(&self) -> u64 {
        u64::from(self.high - self.low) + 1
    }

    fn narrow(&mut self, model: &mut impl Model, symbol: u32) {
        let part = model.part(symbol);
        let scaled = |count| u64::from(self.low) + self.width() * u64::from(count) / u64::from(model.total());
        *self = Interval { low: scaled(part.start) as u32, high: (scaled(part.end) - 1) as u32 };
        model.count(symbol);
    }

    /// Drops the first digits on which the ends agree. Then, while they are 01… and 10…, it drops the second: that
    /// is *underflow*, and the digit is the opposite of the next one settled. Returns how many of each.
    fn widen(&mut self) -> (u32, u32) {
        let settled = (self.low ^ self.high).leading_zeros();
        let low = self.low.unbounded_shl(settled);
        let below_top = (!self.high).unbounded_shl(settled);
        let unsettled = ((low & below_top) << 1).leading_ones();
        *self = Interval { low: low << unsettled & !HALF, high: !(below_top << unsettled) | HALF };
        (settled, unsettled)
    }
}

/// Writes a digit, and the opposite for each that waited for it.
fn settle(digit: u32, waiting: u64, writer: &mut BitWriter) {
    writer.put(digit.into(), 1);
    for _ in 0..waiting {
        writer.put((1 - digit).into(), 1);
    }
}

pub(super) fn encode(mut model: impl Model, message: impl Iterator<Item = u32>) -> Vec<u8> {
    let mut interval = Interval::WHOLE;
    let mut writer = BitWriter::default();
    let mut waiting = 0;
    for symbol in message {
        interval.narrow(&mut model, symbol);
        let low = interval.low;
        let (settled, unsettled) = interval.widen();
        if settled > 0 {
            settle(low >> 31, std::mem::take(&mut waiting), &mut writer);
            writer.put(u64::from(low & !HALF) >> (32 - settled), settled - 1);
        }
        waiting += u64::from(unsettled);
    }
    // The interval holds a half, and the decoder reads zeros past the end.
    settle(1, waiting, &mut writer);
    writer.finish()
}

/// `None` if the bytes run out.
pub(super) fn decode<T>(
    mut model: impl Model,
    bytes: &[u8],
    count: usize,
    value: impl Fn(u32) -> T,
) -> Option<Vec<T>> {
    let mut interval = Interval::WHOLE;
    let mut reader = BitReader::new(bytes);
    // How far the code is above the interval's low end. Both lose the same when it widens.
    let mut above = reader.take(32);
    let mut message = Vec::new();
    for _ in 0..count {
        let symbol = model.find((((above + 1) * u64::from(model.total()) - 1) / interval.width()) as u32);
        let before = interval.low;
        interval.narrow(&mut model, symbol);
        above -= u64::from(interval.low - before);
        let (settled, unsettled) = interval.widen();
        above = above << (settled + unsettled) | reader.take(settled + unsettled);
        if reader.position >= 8 * bytes.len() as u64 + 32 {
            return None;
        }
        message.push(value(symbol));
    }
    Some(message)
}
