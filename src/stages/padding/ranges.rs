//! Which ranges cover a resource. An observer learns their size and their number, and no more.

use std::ops::Range;

const KIB: u64 = 1024;

/// The sizes that a segment may have, beside `minSegment` itself. Those below `minSegment` are not used.
const LADDER: [u64; 8] = [512, KIB, 5 * KIB, 10 * KIB, 50 * KIB, 100 * KIB, 500 * KIB, MAX_SEGMENT];

pub const DEFAULT_MIN_SEGMENT: u64 = KIB;
pub const MAX_SEGMENT: u64 = 1024 * KIB;

#[derive(Debug, Clone)]
pub struct Segment {
    pub range: Range<u64>,
    /// How many of its first bytes an earlier range has already brought.
    pub overlap: u64,
}

/// The segments that follow a probe. They are made lazily, because a server may claim any total.
/// The probe is at least `min_segment` long, so a resource that outlasts it has room for one segment.
pub fn segments(min_segment: u64, probe: u64, total: u64) -> impl Iterator<Item = Segment> {
    let size = LADDER.into_iter().filter(|&size| size <= total).fold(min_segment, u64::max);
    (probe..total).step_by(size as usize).map(move |wanted| {
        let start = wanted.min(total - size);
        Segment { range: start..start + size, overlap: wanted - start }
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::testing::seeded;

    #[test]
    fn the_last_segment_slides_back() {
        let ranges: Vec<_> = segments(1024, 1024, 25_000).map(|segment| segment.range).collect();
        assert_eq!(ranges, [1024..11_264, 11_264..21_504, 14_760..25_000]);
    }

    #[test]
    fn a_claimed_size_costs_nothing() {
        assert_eq!(segments(1024, 1024, u64::MAX).next().unwrap().range, 1024..1024 + 1024 * KIB);
    }

    fn sizes() -> impl Strategy<Value = u64> {
        let near_a_step = (proptest::sample::select(&LADDER[..]), 0..5u64).prop_map(|(step, offset)| step + offset - 2);
        prop_oneof![0..12 * KIB, 0..4096 * KIB, near_a_step]
    }

    proptest! {
        #![proptest_config(seeded())]

        #[test]
        fn segments_are_equal_and_reassemble_exactly(total in sizes(), min in prop_oneof![Just(KIB), 1..8 * KIB], extra: u64) {
            let probe = (min + extra % (min + 1)).min(total);
            let largest_that_fits = LADDER.into_iter().chain([min]).filter(|size| (min..=total).contains(size)).max();
            let mut assembled = probe;
            for Segment { range, overlap } in segments(min, probe, total) {
                prop_assert_eq!(Some(range.end - range.start), largest_that_fits);
                prop_assert_eq!(range.start + overlap, assembled);
                prop_assert!(assembled < range.end && range.end <= total);
                assembled = range.end;
            }
            prop_assert_eq!(assembled, total);
        }
    }
}
