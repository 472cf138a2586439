//! What is to be timed.

use std::hint::black_box;
use std::ops::Range;

use super::stack;

/// With fewer pieces, a last one that is shorter than the others could be what the low quantile finds.
const MIN_ALIKE_PIECES: usize = 256;

/// How many pieces a pass has. A slice is one or more of them in a row.
#[derive(Clone, Copy, Debug)]
pub enum Pieces {
    /// All take the same time, as the pieces of a large generated set do. So all slices are samples of one time.
    Alike(usize),
    /// Their times differ, as with real data or queries. So each slice has its own samples, and the slices are added up.
    Unlike(usize),
}

impl Pieces {
    /// For work that cannot be cut.
    pub const WHOLE: Pieces = Pieces::Unlike(1);

    pub(super) fn count(self) -> usize {
        let (Pieces::Alike(count) | Pieces::Unlike(count)) = self;
        count
    }

    pub(super) fn are_pooled(self) -> bool {
        matches!(self, Pieces::Alike(MIN_ALIKE_PIECES..))
    }
}

/// It returns its seconds if it has a clock of its own.
type Work<'a, S> = Box<dyn FnMut(&mut S, Range<usize>) -> Option<f64> + 'a>;

/// Something to time, working on a state `S` that all contenders share.
pub struct Contender<'a, S> {
    pub(super) name: String,
    pub(super) work: Work<'a, S>,
    pub(super) checked_pieces: usize,
}

impl<'a, S> Contender<'a, S> {
    /// `work` does the pieces that it is given. It may be given any range, in any order.
    pub fn new(name: impl ToString, mut work: impl FnMut(&mut S, Range<usize>) + 'a) -> Contender<'a, S> {
        let work = Box::new(move |state: &mut S, pieces| {
            work(state, pieces);
            None
        });
        Contender { name: name.to_string(), work, checked_pieces: usize::MAX }
    }

    /// `work` returns the seconds that the pieces took, so that a contender in another process does not pay for the way there.
    pub fn with_own_clock(
        name: impl ToString,
        mut work: impl FnMut(Range<usize>) -> f64 + 'a,
    ) -> Contender<'a, S> {
        let work = Box::new(move |_: &mut S, pieces| Some(work(pieces)));
        Contender { name: name.to_string(), work, checked_pieces: usize::MAX }
    }

    /// Spares a very slow baseline the check of all but its first pieces.
    #[must_use]
    pub fn checked_on(self, checked_pieces: usize) -> Contender<'a, S> {
        Contender { checked_pieces, ..self }
    }
}

/// Contenders that do the same pieces, and are to be compared.
pub struct Race<'a> {
    pub(super) names: Vec<String>,
    pub(super) pieces: Pieces,
    pub(super) uses_threads: bool,
    /// Runs the contender with this index.
    pub(super) work: Box<dyn FnMut(usize, Range<usize>) -> Option<f64> + 'a>,
}

impl<'a> Race<'a> {
    /// # Panics
    ///
    /// If there is no contender or no piece.
    pub fn new<S: 'a>(mut state: S, contenders: Vec<Contender<'a, S>>, pieces: Pieces) -> Race<'a> {
        assert!(!contenders.is_empty() && pieces.count() > 0, "a race needs a contender and a piece");
        let (names, mut works): (Vec<String>, Vec<Work<'a, S>>) =
            contenders.into_iter().map(|contender| (contender.name, contender.work)).unzip();
        let work = Box::new(move |index: usize, range| works[index](black_box(&mut state), range));
        Race { names, pieces, uses_threads: false, work }
    }

    /// Keeps the contenders' frames at one place in a page of the stack, a multiple of 16 bytes. The timer would else vary it,
    /// and take a place that is slow for noise.
    #[must_use]
    pub fn at_stack_offset(self, offset: usize) -> Race<'a> {
        let mut work = self.work;
        let work = move |index, range: Range<usize>| {
            let mut seconds = None;
            stack::at_offset(offset, &mut || seconds = work(index, range.clone()));
            seconds
        };
        Race { work: Box::new(work), ..self }
    }

    /// Says that the contenders need other cores too, so that no sample on a crowded machine is quiet.
    #[must_use]
    pub fn on_threads(self) -> Race<'a> {
        Race { uses_threads: true, ..self }
    }
}
