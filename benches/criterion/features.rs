//! What is built on the kernels. Optional parts need `--all-features`.

use std::hint::black_box;

use criterion::{Criterion, Throughput};
use fibcode::postings::{self, PostingList};
use fibcode::stream::Reader;
use fibcode::{Codec, Differences, Gaps, Integer, Layout, NonNegative, Transform, ZigZag, page};
use fibcode_measure::sets::{Set, running_sums};

const COUNT: usize = 1 << 20;

struct Suite<'a>(&'a mut Criterion);

impl Suite<'_> {
    fn time<R>(&mut self, name: &str, elements: usize, mut work: impl FnMut() -> R) {
        let (group, function) = name.split_once('/').unwrap();
        let mut group = self.0.benchmark_group(group);
        group
            .throughput(Throughput::Elements(elements as u64))
            .bench_function(function, |bencher| bencher.iter(&mut work));
    }

    fn both_ways<T: Integer, X: Transform<T>>(&mut self, name: &str, codec: Codec<X>, values: &[T]) {
        let mut bytes = codec.encode(values).unwrap();
        let mut output = values.to_vec();
        self.time(&format!("{name}/encode"), COUNT, || codec.encode_into(values, &mut bytes).unwrap());
        self.time(&format!("{name}/decode"), COUNT, || codec.decode_into(&bytes, &mut output).unwrap());
    }
}

fn transforms_and_layouts(suite: &mut Suite<'_>, gaps: &[u32], sorted: &[u32]) {
    let codec = Codec::new();
    let signed: Vec<i32> = gaps.iter().map(|gap| *gap as i32 - 4).collect();
    suite.both_ways("non-negative", codec.with_transform(NonNegative), gaps);
    suite.both_ways("zigzag", codec.with_transform(ZigZag), &signed);
    suite.both_ways("strict gaps", codec.with_transform(Gaps::strict()), sorted);
    suite.both_ways("non-strict gaps", codec.with_transform(Gaps::non_strict()), sorted);
    // The walk whose steps have the same code words as the gaps.
    let differences = codec.with_transform(Differences::<i32>::new());
    let walk = differences.decode(&codec.encode(gaps).unwrap()).unwrap();
    suite.both_ways("differences", differences, &walk);
    for layout in [Layout::MsbFirst, Layout::LsbFirst, Layout::MsbFirstLe64, Layout::MsbFirstLe32] {
        suite.both_ways(&format!("{layout:?}"), codec.with_layout(layout), gaps);
    }
}

fn streams(suite: &mut Suite<'_>, gaps: &[u32]) {
    let codec = Codec::new();
    let bytes = codec.encode(gaps).unwrap();
    let mut output: Vec<u32> = vec![0; 1 << 14];
    suite.time("stream/reader", COUNT, || {
        let mut reader: Reader<&[u8], u32> = codec.reader(&bytes[..]);
        while reader.read(black_box(&mut output)).unwrap() > 0 {}
    });
    suite.time("stream/writer", COUNT, || {
        let mut writer = codec.writer(Vec::new());
        writer.write(gaps).and_then(|()| writer.finish()).unwrap()
    });
    suite.time("stream/iter", COUNT, || codec.iter::<u32>(&bytes).map(Result::unwrap).sum::<u32>());
    suite.time("part/skip", COUNT, || codec.skip(&bytes, 0, black_box(COUNT)).unwrap());
    suite.time("part/decode_at 64", COUNT, || {
        (0..COUNT / 64).fold(0, |bit, _| codec.decode_at(&bytes, bit, &mut output[..64]).unwrap())
    });
}

fn lists_and_pages(suite: &mut Suite<'_>, sorted: &[u32]) {
    let few: Vec<u32> = sorted.iter().step_by(1000).map(|value| value + 1).collect();
    let stored = [sorted, &few].map(|values| postings::encode(values).unwrap());
    let lists = stored.each_ref().map(|bytes| PostingList::new(bytes).unwrap());
    suite.time("postings/encode", COUNT, || postings::encode(sorted).unwrap());
    suite.time("postings/get", few.len(), || {
        (0..few.len()).filter_map(|step| lists[0].get(step * 997).unwrap()).max()
    });
    suite.time("postings/advance", COUNT, || {
        let mut cursor = lists[0].cursor().unwrap();
        while black_box(cursor.advance().unwrap()).is_some() {}
    });
    suite.time("postings/intersection", few.len(), || postings::intersection(&lists).unwrap());
    suite.time("postings/union", COUNT, || postings::union(&lists).unwrap());

    let mut bytes = [0; 8192];
    let mut keys = vec![0; page::pack(sorted, &mut bytes).unwrap()];
    suite.time("page/pack", keys.len(), || page::pack(sorted, &mut bytes).unwrap());
    suite.time("page/unpack", keys.len(), || page::unpack_into(&bytes, &mut keys).unwrap());
}

#[cfg(feature = "rayon")]
fn threads(suite: &mut Suite<'_>, gaps: &[u32]) {
    let mut bytes = fibcode::encode(gaps).unwrap();
    let mut output = gaps.to_vec();
    suite.time("threads/encode", COUNT, || Codec::new().par_encode_into(gaps, &mut bytes).unwrap());
    suite.time("threads/decode", COUNT, || Codec::new().par_decode_into(&bytes, &mut output).unwrap());
}

#[cfg(feature = "file")]
fn files(suite: &mut Suite<'_>, gaps: &[u32]) {
    use fibcode::file;
    let write = || {
        let mut writer = file::Writer::new(Vec::new()).unwrap();
        writer.write(gaps).and_then(|()| writer.finish()).unwrap()
    };
    let bytes = write();
    suite.time("file/write", COUNT, write);
    suite.time("file/read", COUNT, || file::Reader::new(&bytes[..]).unwrap().read_to_end::<u32>().unwrap());
}

#[cfg(feature = "codes")]
fn other_codes(suite: &mut Suite<'_>, gaps: &[u32]) {
    use fibcode::codes::{Code, EliasDelta, EliasGamma, Fib2, Golomb, MinimalBinary, Rice, Unary};
    let mut values: Vec<u64> = gaps.iter().copied().map(u64::from).collect();
    let golomb = Golomb::best_for(&values).unwrap();
    let rice = Rice::best_for(&values).unwrap();
    let binary: MinimalBinary = MinimalBinary::new(1000).unwrap();
    let codes: [&dyn Code; 7] = [&Unary, &binary, &EliasGamma, &EliasDelta, &golomb, &rice, &Fib2];
    for (name, code) in
        ["unary", "minimal binary", "gamma", "delta", "golomb", "rice", "fib2"].into_iter().zip(codes)
    {
        let bytes = code.encode(&values).unwrap();
        suite.time(&format!("{name}/encode"), COUNT, || code.encode(&values).unwrap());
        suite.time(&format!("{name}/decode"), COUNT, || code.decode_into(&bytes, &mut values).unwrap());
    }
}

#[cfg(feature = "linear-form")]
fn linear_form(suite: &mut Suite<'_>, gaps: &[u32]) {
    use fibcode::linear_form::{Options, pack};
    let bytes = &fibcode::encode(gaps).unwrap()[..1 << 15];
    for bits in [8, 256, 65_536] {
        let options = Options::new().with_block_bits(bits).unwrap();
        suite.time(&format!("linear form/pack {bits}"), bytes.len(), || {
            pack(bytes, std::io::sink(), options).unwrap()
        });
    }
}

pub fn run(criterion: &mut Criterion) {
    let mut suite = Suite(criterion);
    let gaps = Set::Gaps.narrow(COUNT);
    let sorted = running_sums(&gaps);
    transforms_and_layouts(&mut suite, &gaps, &sorted);
    streams(&mut suite, &gaps);
    lists_and_pages(&mut suite, &sorted);
    #[cfg(feature = "rayon")]
    threads(&mut suite, &gaps);
    #[cfg(feature = "file")]
    files(&mut suite, &gaps);
    #[cfg(feature = "codes")]
    other_codes(&mut suite, &gaps);
    #[cfg(feature = "linear-form")]
    linear_form(&mut suite, &gaps);
}
