//! The global allocator: mimalloc for small blocks, where it is faster, and the system's allocator for large ones.
//!
//! Read buffers are freed by JavaScript's thread, and mimalloc is slow to reuse large blocks that another thread freed.
//! With mimalloc alone, a long download kept 40 MiB.
#![expect(unsafe_code, reason = "an allocator cannot be written without it")]

mod buffer_pool;

use std::alloc::{GlobalAlloc, Layout, System};
use std::ffi::{c_int, c_long};
use std::sync::atomic::{AtomicBool, Ordering};

use mimalloc::MiMalloc;

pub use self::buffer_pool::Reuse;

const LARGE: usize = 64 * 1024;

#[global_allocator]
static ALLOCATOR: BySize = BySize;

struct BySize;

/// Left to itself, mimalloc reserves 1 GiB with its first block, which counts against `ulimit -d` and `ulimit -v`.
/// Without that arena it maps 32 MiB for each thread that allocates. Blocks are allocated while the addon is being
/// loaded, before any code of ours could run, so the option is set here.
#[inline]
fn mimalloc() -> MiMalloc {
    /// `mi_option_arena_reserve`, which the crate does not name. __test__/engine/memory.test.js fails if it moves.
    const ARENA_RESERVE: c_int = 23;
    static IS_CONFIGURED: AtomicBool = AtomicBool::new(false);
    unsafe extern "C" {
        fn mi_option_set(option: c_int, value: c_long);
    }
    if !IS_CONFIGURED.load(Ordering::Acquire) {
        // SAFETY: it only stores the value, and the first block is allocated before the addon has a second thread.
        unsafe { mi_option_set(ARENA_RESERVE, 0) };
        IS_CONFIGURED.store(true, Ordering::Release);
    }
    MiMalloc
}

// SAFETY: a block is freed with the layout that it was made with, so its size tells which allocator made it.
unsafe impl GlobalAlloc for BySize {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        if layout.size() <= LARGE {
            return unsafe { mimalloc().alloc(layout) };
        }
        buffer_pool::take(layout).unwrap_or_else(|| unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { if layout.size() <= LARGE { mimalloc().alloc_zeroed(layout) } else { System.alloc_zeroed(layout) } }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe {
            if layout.size() <= LARGE { MiMalloc.dealloc(block, layout) } else { buffer_pool::free(block, layout) }
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match (layout.size() <= LARGE, size <= LARGE) {
            (true, true) => unsafe { MiMalloc.realloc(block, layout, size) },
            (false, false) => unsafe { System.realloc(block, layout, size) },
            _ => unsafe {
                let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                if !moved.is_null() {
                    moved.copy_from_nonoverlapping(block, layout.size().min(size));
                    self.dealloc(block, layout);
                }
                moved
            },
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn blocks_keep_their_bytes_as_they_move_between_the_allocators() {
        let mut blocks = vec![Vec::<u8>::new(); 20];
        for step in 0..500usize {
            let at = step * 7 % blocks.len();
            assert!(blocks[at].iter().all(|&byte| byte == at as u8));
            blocks[at].resize(step * 7919 % [40, 1500, 3 * super::LARGE][step % 3], at as u8);
            blocks[at].shrink_to_fit();
        }
    }
}
