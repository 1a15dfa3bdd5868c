//! Every use of a caller's pointer. The header's contract is that each is null or valid for what
//! its type, length or `size` says, and that the thread rules are kept.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::ptr;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::results::{Code, RXMIX_ERROR_INTERNAL, RXMIX_OK, WRONG_ARGUMENT};

/// No struct will grow to this, so a larger `size` was never set.
const MAX_STRUCT_SIZE: usize = 4096;

pub type Outcome = Result<i32, Code>;

/// Runs `body`, and keeps any panic from the caller.
pub fn guarded(body: impl FnOnce() -> Outcome) -> i32 {
    match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(code) | Err(Code(code))) => code,
        Err(_) => RXMIX_ERROR_INTERNAL,
    }
}

/// A type that C knows only by pointer.
pub trait Opaque: Sized {
    /// Tells it from the other kinds.
    const TAG: u64;
}

/// What a handle really points at. The tag is at the same place in every kind.
#[repr(C)]
struct Handle<T> {
    tag: u64,
    has_panicked: AtomicBool,
    value: T,
}

pub fn into_handle<T: Opaque>(value: T) -> *mut T {
    let handle = Handle { tag: T::TAG, has_panicked: AtomicBool::new(false), value };
    Box::into_raw(Box::new(handle)).cast()
}

/// # Safety
/// `pointer` is null or a live handle of any kind.
unsafe fn checked<T: Opaque>(pointer: *const T) -> Result<*mut Handle<T>, Code> {
    let tag = pointer.cast::<u64>();
    // SAFETY: every kind of handle starts with its tag.
    let is_right = !tag.is_null() && tag.is_aligned() && unsafe { tag.read() } == T::TAG;
    is_right.then_some(pointer.cast_mut().cast()).ok_or(WRONG_ARGUMENT)
}

/// Runs `body` unless the handle has had a panic, after which its state cannot be trusted.
fn once_sound(has_panicked: &AtomicBool, body: impl FnOnce() -> Outcome) -> i32 {
    if has_panicked.load(Ordering::Relaxed) {
        return RXMIX_ERROR_INTERNAL;
    }
    let code = guarded(body);
    has_panicked.fetch_or(code == RXMIX_ERROR_INTERNAL, Ordering::Relaxed);
    code
}

/// # Safety
/// `pointer` is null or a live handle of any kind, which no other thread is using.
pub unsafe fn with_mut<T: Opaque>(pointer: *mut T, body: impl FnOnce(&mut T) -> Outcome) -> i32 {
    // SAFETY: the handle is live, of this kind once checked, and ours alone.
    match unsafe { checked(pointer).map(|handle| &mut *handle) } {
        Ok(Handle { has_panicked, value, .. }) => once_sound(has_panicked, || body(value)),
        Err(Code(code)) => code,
    }
}

/// # Safety
/// `pointer` is null or a live handle of any kind.
pub unsafe fn with<T: Opaque + Sync>(pointer: *const T, body: impl FnOnce(&T) -> Outcome) -> i32 {
    // SAFETY: the handle is live and of this kind once checked, and `T` may be shared.
    match unsafe { checked(pointer).map(|handle| &*handle) } {
        Ok(handle) => once_sound(&handle.has_panicked, || body(&handle.value)),
        Err(Code(code)) => code,
    }
}

/// # Safety
/// `pointer` is null or a live handle of any kind, which is not used again if it is of this one.
pub unsafe fn free<T: Opaque>(pointer: *mut T) {
    guarded(|| {
        // SAFETY: `into_handle` made it from a box of this type.
        drop(unsafe { Box::from_raw(checked(pointer)?) });
        Ok(RXMIX_OK)
    });
}

fn is_usable<T>(pointer: *const T, count: usize) -> bool {
    !pointer.is_null() && pointer.is_aligned() && count <= isize::MAX as usize / size_of::<T>()
}

/// # Safety
/// `pointer` is null or valid for reading `count` items until the call returns.
pub unsafe fn slice<'a, T>(pointer: *const T, count: usize) -> Result<&'a [T], Code> {
    match count {
        0 => Ok(&[]),
        // SAFETY: the caller vouches for the memory, and the rest has just been checked.
        _ if is_usable(pointer, count) => Ok(unsafe { std::slice::from_raw_parts(pointer, count) }),
        _ => Err(WRONG_ARGUMENT),
    }
}

/// Zeroes the buffer, since C may not have initialised it.
///
/// # Safety
/// `pointer` is null or valid for writing `count` items until the call returns, and `T` is a number
/// or a pointer.
pub unsafe fn buffer<'a, T: Copy>(pointer: *mut T, count: usize) -> Result<&'a mut [T], Code> {
    match count {
        0 => Ok(&mut []),
        // SAFETY: as for `slice`; and zeros are a valid number or pointer.
        _ if is_usable(pointer, count) => unsafe {
            pointer.write_bytes(0, count);
            Ok(std::slice::from_raw_parts_mut(pointer, count))
        },
        _ => Err(WRONG_ARGUMENT),
    }
}

/// Whether two buffers of `count` items share any memory.
pub fn overlap<T>(first: *const T, second: *const T, count: usize) -> bool {
    first.addr().abs_diff(second.addr()) / size_of::<T>() < count
}

/// # Safety
/// As for [`buffer`], with one item.
pub unsafe fn out<'a, T: Copy>(pointer: *mut T) -> Result<&'a mut T, Code> {
    // SAFETY: the caller's promise.
    Ok(&mut unsafe { buffer(pointer, 1) }?[0])
}

/// A struct that may gain fields, and that zeros make a default of.
///
/// # Safety
/// It is `repr(C)`, starts with `size: u32`, and is valid with any bits in it.
pub unsafe trait Growable: Copy {
    /// Where its last field ends in each release that changed it, the oldest first.
    const SIZES: &[usize];
}

/// A caller's struct, whose `size` has been checked.
pub struct Caller<T> {
    pointer: *mut T,
    /// The bytes of the newest release's struct that fits in its `size`. Any bytes after those may
    /// be padding, or the caller's own.
    shared: usize,
}

impl<T: Growable> Caller<T> {
    /// # Safety
    /// `pointer` is null or valid for its `size` until the call returns; for writing too, if
    /// [`Self::write`] is used.
    pub unsafe fn new(pointer: *const T) -> Result<Self, Code> {
        // SAFETY: every version of the struct starts with its size.
        let size = unsafe { slice(pointer.cast::<u32>(), 1) }?[0] as usize;
        if size > MAX_STRUCT_SIZE {
            return Err(WRONG_ARGUMENT);
        }
        let shared = *T::SIZES.iter().rfind(|&&known| known <= size).ok_or(WRONG_ARGUMENT)?;
        Ok(Self { pointer: pointer.cast_mut(), shared })
    }

    /// Fields that the caller does not know are zeros.
    pub fn read(&self) -> T {
        // SAFETY: both structs have `shared` bytes, and any bits make a `T`.
        unsafe {
            let mut value: T = std::mem::zeroed();
            ptr::copy_nonoverlapping(
                self.pointer.cast::<u8>(),
                (&raw mut value).cast(),
                self.shared,
            );
            value
        }
    }

    /// Writes the fields that the caller knows, and leaves its `size` alone.
    pub fn write(&self, value: T) -> Outcome {
        const SIZE_FIELD: usize = size_of::<u32>();
        // SAFETY: both structs have `shared` bytes, which is more than the size field.
        unsafe {
            let from = (&raw const value).cast::<u8>().add(SIZE_FIELD);
            let to = self.pointer.cast::<u8>().add(SIZE_FIELD);
            ptr::copy_nonoverlapping(from, to, self.shared - SIZE_FIELD);
        }
        Ok(RXMIX_OK)
    }
}

/// Declares structs [`Growable`], each with its last field in the first release, and after a `|`
/// that in each release that added some.
macro_rules! growable {
    ($($name:ident up to $($last:ident: $last_type:ty)|+),* $(,)?) => {$(
        // SAFETY: each is `repr(C)`, starts with `size`, and has only numbers and raw pointers.
        unsafe impl $crate::boundary::Growable for $name {
            const SIZES: &[usize] =
                &[$(std::mem::offset_of!($name, $last) + size_of::<$last_type>()),+];
        }
    )*};
}
pub(crate) use growable;

#[cfg(test)]
mod tests {
    use super::*;

    struct Counter(u8);

    impl Opaque for Counter {
        const TAG: u64 = 7;
    }

    #[test]
    fn a_panic_becomes_an_error_and_retires_the_handle() {
        let handle = into_handle(Counter(3));
        // SAFETY: the handle is live until it is freed, and only this thread has it.
        unsafe {
            assert_eq!(with_mut(handle, |counter| Ok(counter.0.into())), 3);
            assert_eq!(with_mut(handle, |_| panic!("on purpose")), RXMIX_ERROR_INTERNAL);
            assert_eq!(with_mut(handle, |_| Ok(RXMIX_OK)), RXMIX_ERROR_INTERNAL);
            free(handle);
        }
    }
}
