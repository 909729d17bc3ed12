//! mimalloc for small blocks, where it is faster; the system for large ones.
//!
//! Read buffers are freed by JavaScript's thread, and mimalloc is slow to reuse large blocks freed that way:
//! a long download left it holding 40 MiB.
#![expect(unsafe_code, reason = "an allocator cannot be written without it")]

mod shelves;
mod spares;

use std::alloc::{GlobalAlloc, Layout, System};

use mimalloc::MiMalloc;

use self::shelves::Class;
pub use self::shelves::open as open_shelves;
pub use self::spares::Reuse;

const LARGE: usize = 64 * 1024;

#[global_allocator]
static ALLOCATOR: BySize = BySize;

struct BySize;

/// The layout that the allocator underneath is given.
fn rounded(layout: Layout) -> Layout {
    Class::of(layout).map_or(layout, |class| class.layout)
}

// SAFETY: a block is freed with the layout that it was made with, so it goes back to the allocator that made it, or to
// the shelf of its class, or to the spares.
unsafe impl GlobalAlloc for BySize {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match Class::of(layout) {
            Some(class) => class.take().unwrap_or_else(|| unsafe { MiMalloc.alloc(class.layout) }),
            None if layout.size() > LARGE => spares::take(layout).unwrap_or_else(|| unsafe { System.alloc(layout) }),
            None => unsafe { MiMalloc.alloc(layout) },
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        if layout.size() > LARGE {
            return unsafe { System.alloc_zeroed(layout) };
        }
        let block = unsafe { self.alloc(layout) };
        if !block.is_null() {
            unsafe { block.write_bytes(0, layout.size()) };
        }
        block
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match Class::of(layout) {
            Some(class) if unsafe { class.keep(block) } => {}
            _ if layout.size() > LARGE => unsafe { spares::free(block, layout) },
            _ => unsafe { MiMalloc.dealloc(block, rounded(layout)) },
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe {
            let wanted = Layout::from_size_align_unchecked(size, layout.align());
            if layout.size() > LARGE && size > LARGE {
                return System.realloc(block, layout, size);
            }
            if rounded(layout) == rounded(wanted) {
                return block;
            }
            let moved = self.alloc(wanted);
            if !moved.is_null() {
                moved.copy_from_nonoverlapping(block, layout.size().min(size));
                self.dealloc(block, layout);
            }
            moved
        }
    }
}
