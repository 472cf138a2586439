//! From code words in lanes to whole words in memory.

use super::codes::Codes;
use super::scan_64;
use super::{avx512, intrinsics::*};
use crate::kernels::Carry;
use crate::kernels::memory::cast;

/// Vectors of code words that wait to be packed. Two short loops overlap better than one long one.
const QUEUE: usize = 16;

/// Packs 64-bit lanes of code words.
///
/// Each lane is shifted to its place in an output word. The bits of a word do not overlap, so the
/// word is the difference between the running sums of the lanes at its two ends. The sums are
/// stored, and `finish` takes the differences.
pub(super) struct Packer<'a> {
    output: &'a mut [u8],
    len: usize,
    /// In every lane, the bit position and the running sum so far.
    position: __m512i,
    sum: __m512i,
    queue: [Codes; QUEUE],
    queued: usize,
}

impl<'a> Packer<'a> {
    avx512!(
        #[inline]
        pub(super) fn new(carry: Carry, output: &'a mut [u8]) -> Packer<'a> {
            let empty = Codes { bits: _mm512_setzero_si512(), lengths: _mm512_setzero_si512() };
            Packer {
                output,
                len: 0,
                position: _mm512_set1_epi64(carry.len as i64),
                sum: _mm512_set1_epi64(carry.bits as i64),
                queue: [empty; QUEUE],
                queued: 0,
            }
        }
    );

    #[inline]
    pub(super) fn queue(&mut self, codes: Codes) {
        self.queue[self.queued % QUEUE] = codes;
        self.queued += 1;
    }

    avx512!(
        /// Makes room in the queue for eight vectors.
        #[inline]
        pub(super) fn make_room(&mut self) {
            if self.queued > QUEUE - 8 {
                self.drain();
            }
        }

        #[inline]
        fn drain(&mut self) {
            for index in 0..core::mem::take(&mut self.queued) {
                self.put(self.queue[index % QUEUE]);
            }
        }

        #[inline]
        fn put(&mut self, codes: Codes) {
            let last = |lanes| _mm512_permutexvar_epi64(_mm512_set1_epi64(7), lanes);
            let ends = scan_64(codes.lengths);
            let starts = _mm512_add_epi64(_mm512_sub_epi64(ends, codes.lengths), self.position);
            self.position = _mm512_add_epi64(self.position, last(ends));

            let offsets = _mm512_and_si512(starts, _mm512_set1_epi64(63));
            let room = _mm512_sub_epi64(_mm512_set1_epi64(64), offsets);
            let spilt = _mm512_shldv_epi64(_mm512_setzero_si512(), codes.bits, starts);
            let local = scan_64(_mm512_or_si512(_mm512_sllv_epi64(codes.bits, offsets), spilt));
            // What a lane spills belongs to the next word.
            let sums = _mm512_add_epi64(_mm512_sub_epi64(local, spilt), self.sum);
            self.sum = _mm512_add_epi64(self.sum, last(local));

            let completes = _mm512_cmpge_epu64_mask(codes.lengths, room);
            self.output[self.len..][..64].copy_from_slice(&cast::<__m512i, [u8; 64]>(
                _mm512_mask_compress_epi64(sums, completes, sums),
            ));
            self.len += 8 * completes.count_ones() as usize;
        }

        /// The bytes of the whole words. The other bits go to `carry`.
        #[inline]
        pub(super) fn finish(&mut self, carry: &mut Carry) -> usize {
            self.drain();
            let first = |lanes| cast::<__m512i, [u64; 8]>(lanes)[0];
            let stored =
                self.output[..self.len].last_chunk::<8>().map_or(0, |word| u64::from_le_bytes(*word));
            *carry = Carry { bits: first(self.sum).wrapping_sub(stored), len: first(self.position) % 64 };
            let mut before = _mm512_setzero_si512();
            for chunk in self.output[..self.len.next_multiple_of(64)].as_chunks_mut::<64>().0 {
                let sums: __m512i = cast(*chunk);
                *chunk = cast(_mm512_sub_epi64(sums, _mm512_alignr_epi64::<7>(sums, before)));
                before = sums;
            }
            self.len
        }
    );
}
