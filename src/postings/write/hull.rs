//! Which pairs of a frequency and a norm a node has to keep.
//!
//! With any parameters, BM25 grows as (a + length) / frequency falls, for some a from 0 up. Draw each posting as the point
//! (frequency, length): then that is the slope of the line from (0, -a) to it. The least slope belongs to a corner of the lower
//! convex hull of the points and the origin. So of (1, 10), (2, 45) and (3, 50), the second never scores most.
//!
//! The last corner has the greatest frequency, and so is also the best of a sparse vector.

use crate::block::BLOCK_LEN;
use crate::kernels::DetectedKernel;
use crate::postings::format::impacts::{FAN_OUT, MAX_IMPACTS};
use crate::postings::format::small_float::{FrequencyCode, Norm};

/// A frequency's code, and a norm.
pub(super) type Impact = [u8; 2];

/// How many impacts are written at most. With two, the best ten of a word take twice the work. A fourth gains nothing.
const KEPT: usize = 3;

/// The impacts of a node, by ascending frequency. Copies of the last fill it up.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hull {
    pub impacts: [Impact; MAX_IMPACTS],
    pub len: u8,
    /// The mean of its postings' norms.
    typical_norm: u8,
}

fn point_of([frequency, norm]: Impact) -> (u64, u64) {
    (FrequencyCode::value(frequency), Norm::value(norm))
}

/// Whether `middle` lies below the line between the others. All three ascend in both frequency and length.
fn is_corner(left: Impact, middle: Impact, right: Impact) -> bool {
    let (left, middle, right) = (point_of(left), point_of(middle), point_of(right));
    (middle.1 - left.1) * (right.0 - middle.0) < (right.1 - middle.1) * (middle.0 - left.0)
}

/// One impact that beats two neighbouring corners: the second's frequency, with the first's length for each occurrence.
fn merged(left: Impact, right: Impact) -> Impact {
    let ((left_frequency, left_length), (right_frequency, right_length)) = (point_of(left), point_of(right));
    [right[0], Norm::round_down((left_length * right_frequency / left_frequency).min(right_length) as u32)]
}

/// Grows with what an impact scores under usual parameters, among documents of a typical norm.
fn usual_worth(impact: Impact, typical_norm: u8) -> f32 {
    /// The a above, in typical lengths, for b = 0.75 and for b = 0.4. Documents with a term are longer than the mean.
    const USUAL: [f32; 2] = [0.27, 1.2];
    let ((frequency, length), typical) = (point_of(impact), Norm::value(typical_norm) as f32 + 1.0);
    USUAL.iter().map(|usual| frequency as f32 * (usual + 1.0) / (usual * typical + length as f32)).sum()
}

impl Hull {
    /// Of one or more postings, whose `frequencies` are each less one.
    pub(super) fn of_block(frequencies: &[u32], norms: &[u8]) -> Hull {
        DetectedKernel::best().enable(
            #[inline(always)]
            || {
                let mut codes = [0; BLOCK_LEN];
                let mut all_bits = 0;
                let frequencies = &frequencies[..norms.len()];
                for (code, less_one) in codes.iter_mut().zip(frequencies) {
                    *code = (*less_one as u8).wrapping_add(1);
                    all_bits |= less_one;
                }
                // Small frequencies are their own codes, and nearly all are small.
                if all_bits >= FrequencyCode::MAX_EXACT.into() {
                    codes
                        .iter_mut()
                        .zip(frequencies)
                        .for_each(|(code, less_one)| *code = FrequencyCode::round_up(less_one + 1));
                }
                let mut padded = [0; BLOCK_LEN];
                padded[..norms.len()].copy_from_slice(norms);
                let sum: u32 = padded.iter().copied().map(u32::from).sum();
                Hull::of_points(&codes, &padded, (sum / norms.len() as u32) as u8)
            },
        )
    }

    /// Of one to `FAN_OUT` nodes.
    pub(super) fn of_nodes(nodes: &[Hull]) -> Hull {
        let [mut frequencies, mut norms] = [[0; FAN_OUT * MAX_IMPACTS]; 2];
        for (at, impact) in nodes.iter().flat_map(|node| node.impacts).enumerate() {
            [frequencies[at], norms[at]] = impact;
        }
        let sum: usize = nodes.iter().map(|node| usize::from(node.typical_norm)).sum();
        Hull::of_points(&frequencies, &norms, (sum / nodes.len()) as u8)
    }

    /// A frequency of 0 stands for no point.
    #[inline(always)]
    fn of_points<const N: usize>(frequencies: &[u8; N], norms: &[u8; N], typical_norm: u8) -> Hull {
        const ORIGIN: Impact = [0, 0];
        // They fill from the back, since the greatest frequency is found first.
        let mut corners = [ORIGIN; N];
        let mut first = N;
        let mut max_norm = Some(u8::MAX);
        while let Some(impact) = max_norm.and_then(|max_norm| most_frequent(frequencies, norms, max_norm)) {
            first += hidden_from(impact, &corners[first..]);
            first -= 1;
            corners[first] = impact;
            // A lesser frequency needs a lesser norm to be a corner.
            max_norm = impact[1].checked_sub(1).filter(|_| impact[0] > 1);
        }
        first += hidden_from(ORIGIN, &corners[first..]);
        let kept = merge_down(&mut corners[first..], typical_norm);
        Hull {
            impacts: core::array::from_fn(|at| kept[at.min(kept.len() - 1)]),
            len: kept.len() as u8,
            typical_norm,
        }
    }
}

/// Of the points up to `max_norm`, the greatest frequency with its least norm. Both loops run in vectors.
#[inline(always)]
fn most_frequent<const N: usize>(frequencies: &[u8; N], norms: &[u8; N], max_norm: u8) -> Option<Impact> {
    let mask = |is_set: bool| u8::from(is_set).wrapping_neg();
    let mut greatest = 0;
    for (frequency, norm) in frequencies.iter().zip(norms) {
        greatest = greatest.max(frequency & mask(*norm <= max_norm));
    }
    if greatest == 0 {
        return None;
    }
    let mut least = u8::MAX;
    for (frequency, norm) in frequencies.iter().zip(norms) {
        least = least.min(norm | mask(*frequency != greatest));
    }
    Some([greatest, least])
}

/// How many of the first `corners` are none any more once `left` comes before them.
fn hidden_from(left: Impact, corners: &[Impact]) -> usize {
    corners.windows(2).take_while(|pair| !is_corner(left, pair[0], pair[1])).count()
}

/// Merges neighbours until `KEPT` impacts are left. It takes those that loosen the bound least with usual parameters.
fn merge_down(mut corners: &mut [Impact], typical_norm: u8) -> &[Impact] {
    while corners.len() > KEPT {
        let merges = corners.windows(2).map(|pair| merged(pair[0], pair[1])).enumerate();
        let Some((at, impact)) =
            merges.min_by_key(|(_, impact)| usual_worth(*impact, typical_norm).to_bits())
        else {
            break;
        };
        corners.copy_within(..at, 1);
        corners[at + 1] = impact;
        corners = &mut corners[1..];
    }
    corners
}
