//! The blocks that the I/O thread freed last, by size.
//!
//! mimalloc hands out every other block of a page before a freed one, by when that has left the processor's cache. A call
//! makes about a hundred short-lived blocks, so taking the last one first saves a good part of its time.

use std::alloc::Layout;
use std::cell::Cell;
use std::ptr;

const ALIGNMENT: usize = 16;
/// Sizes go up by `ALIGNMENT` as far as `FINE`, and then by `COARSE_STEP` as far as `LARGEST`.
const FINE: usize = 1024;
const COARSE_STEP: usize = 256;
const LARGEST: usize = 32 * 1024;
const COUNT: usize = FINE / ALIGNMENT + (LARGEST - FINE) / COARSE_STEP;

/// Full shelves would hold under 12 MiB. Calls use a few dozen of them.
const BYTES_PER_SHELF: usize = 64 * 1024;

/// A stack, linked through the first word of each block.
struct Shelf {
    top: Cell<*mut u8>,
    room: Cell<usize>,
}

thread_local! {
    static SHELVES: [Shelf; COUNT] = const { [const { Shelf { top: Cell::new(ptr::null_mut()), room: Cell::new(0) } }; COUNT] };
}

/// Blocks that can stand in for each other.
#[derive(Clone, Copy)]
pub struct Class {
    index: usize,
    /// What each is allocated with.
    pub layout: Layout,
}

impl Class {
    #[inline]
    pub fn of(layout: Layout) -> Option<Self> {
        let (index, size) = match layout.size() {
            _ if layout.align() > ALIGNMENT => return None,
            size @ 1..=FINE => ((size - 1) / ALIGNMENT, size.next_multiple_of(ALIGNMENT)),
            size @ 1..=LARGEST => {
                (FINE / ALIGNMENT + (size - FINE - 1) / COARSE_STEP, size.next_multiple_of(COARSE_STEP))
            }
            _ => return None,
        };
        Some(Self { index, layout: Layout::from_size_align(size, ALIGNMENT).ok()? })
    }

    #[inline]
    pub fn take(self) -> Option<*mut u8> {
        SHELVES.with(|shelves| {
            let Shelf { top, room } = &shelves[self.index];
            let block = Some(top.get()).filter(|block| !block.is_null())?;
            // SAFETY: `keep` wrote this word, and nobody has had the block since.
            top.set(unsafe { block.cast::<*mut u8>().read() });
            room.set(room.get() + 1);
            Some(block)
        })
    }

    /// Tells whether there was room.
    ///
    /// # Safety
    /// The block was allocated with this class's layout, and is no longer in use.
    #[inline]
    pub unsafe fn keep(self, block: *mut u8) -> bool {
        SHELVES.with(|shelves| {
            let Shelf { top, room } = &shelves[self.index];
            let Some(left) = room.get().checked_sub(1) else { return false };
            // SAFETY: the smallest block has the size and alignment of a pointer.
            unsafe { block.cast::<*mut u8>().write(top.replace(block)) };
            room.set(left);
            true
        })
    }
}

/// Once, for a thread that never ends: what is on its shelves is not given back.
pub fn open() {
    SHELVES.with(|shelves| {
        let layouts = (1..=LARGEST / ALIGNMENT).filter_map(|steps| Layout::array::<u8>(steps * ALIGNMENT).ok());
        for Class { index, layout } in layouts.filter_map(Class::of) {
            shelves[index].room.set(BYTES_PER_SHELF / layout.size());
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_has_one_size_which_holds_all_its_members() {
        let mut sizes = [0; COUNT];
        for size in 1..=LARGEST {
            let Class { index, layout } = Class::of(Layout::from_size_align(size, 8).unwrap()).unwrap();
            assert!(layout.size() >= size && [0, layout.size()].contains(&sizes[index]), "{size}");
            sizes[index] = layout.size();
        }
        assert!(sizes.is_sorted() && sizes[0] >= size_of::<*mut u8>());
        for (size, alignment) in [(LARGEST + 1, 8), (64, 32)] {
            assert!(Class::of(Layout::from_size_align(size, alignment).unwrap()).is_none());
        }
    }

    #[test]
    fn reused_blocks_keep_their_bytes_apart_as_they_grow_and_shrink() {
        let work = || {
            open();
            let freed = Box::new([1u8; 700]);
            let address = freed.as_ptr() as usize;
            drop(freed);
            let zeroed = vec![0u8; 690];
            assert_eq!((zeroed.as_ptr() as usize, zeroed.iter().max()), (address, Some(&0)));

            let mut blocks = vec![Vec::<u8>::new(); 200];
            for step in 0..5000usize {
                let at = step * 7 % blocks.len();
                assert!(blocks[at].iter().all(|&byte| byte == at as u8));
                blocks[at].resize(step * 7919 % [40, 1500, 80_000][step % 3], at as u8);
                blocks[at].shrink_to_fit();
            }
        };
        std::thread::spawn(work).join().unwrap();
    }
}
