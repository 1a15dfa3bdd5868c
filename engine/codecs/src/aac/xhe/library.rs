//! The boundary with libxaac. Its decoder and its loudness control are each an object that is driven
//! by numbered commands, and that lives in memory which the caller provides.

#![allow(unsafe_code)]

use std::ffi::c_void;
use std::ptr;

use libxaac_sys as sys;

use crate::seam::DecodeError;

/// The memories that an object asks for: persistent, scratch, input and output.
const MEMORIES: u32 = 4;
const INPUT: usize = 2;
const OUTPUT: usize = 3;
/// The library reads a little ahead of its input, and sizes the loudness control's buffers by its
/// default frame. This covers three frames of the longest kind.
const SPARE_BYTES: usize = 1 << 17;
/// The size of the library's buffers for one MPEG-D DRC structure. It does not check.
pub(super) const MAX_STRUCTURE_BYTES: usize = 768;

type Entry = unsafe extern "C" fn(*mut c_void, i32, i32, *mut c_void) -> i32;

/// Zeroed bytes, aligned for any C type, that stay where they are and that C may point into.
struct Memory(*mut [u128]);

impl Memory {
    fn new(bytes: usize) -> Self {
        Self(Box::into_raw(vec![0u128; bytes.div_ceil(16)].into_boxed_slice()))
    }

    fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: the allocation is ours and initialised. The library touches it only during a call,
        // and every call borrows the owning `Object` mutably.
        unsafe { std::slice::from_raw_parts_mut(self.0.cast(), 16 * self.0.len()) }
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: the pointer came from `Box::into_raw`, and is freed only here.
        drop(unsafe { Box::from_raw(self.0) });
    }
}

// SAFETY: the memory is owned, and the library ties nothing in it to a thread.
unsafe impl Send for Memory {}

/// A decoder or a loudness control. The commands that its users give take a 32-bit value or none,
/// and they give them in the order that the library's manual lays down.
pub(super) struct Object {
    entry: Entry,
    state: Memory,
    tables: Option<Memory>,
    memories: Vec<Memory>,
}

impl Object {
    pub fn decoder() -> Result<Self, DecodeError> {
        Self::new(sys::ixheaacd_dec_api)
    }

    pub fn loudness_control() -> Result<Self, DecodeError> {
        Self::new(sys::ia_drc_dec_api)
    }

    fn new(entry: Entry) -> Result<Self, DecodeError> {
        let mut object = Self { entry, state: Memory::new(16), tables: None, memories: Vec::new() };
        object.state = Memory::new(object.get(sys::IA_API_CMD_GET_API_SIZE, 0)? as usize);
        object.initialise(sys::IA_CMD_TYPE_INIT_API_PRE_CONFIG_PARAMS)?;
        Ok(object)
    }

    fn call(&mut self, command: u32, index: u32, value: *mut c_void) -> Result<(), DecodeError> {
        // SAFETY: `state` has the size that the library asked for (the command that asks ignores
        // it), all that it points to lives as long as `self`, and `value` has the command's type.
        let status =
            unsafe { (self.entry)(self.state.0.cast(), command as i32, index as i32, value) };
        if status == 0 { Ok(()) } else { Err(DecodeError::Damaged) }
    }

    pub fn get(&mut self, command: u32, index: u32) -> Result<u32, DecodeError> {
        let mut value = 0u32;
        self.call(command, index, (&raw mut value).cast()).map(|()| value)
    }

    pub fn set(&mut self, parameter: u32, mut value: u32) -> Result<(), DecodeError> {
        self.call(sys::IA_API_CMD_SET_CONFIG_PARAM, parameter, (&raw mut value).cast())
    }

    pub fn initialise(&mut self, step: u32) -> Result<(), DecodeError> {
        self.call(sys::IA_API_CMD_INIT, step, ptr::null_mut())
    }

    pub fn execute(&mut self) -> Result<(), DecodeError> {
        self.call(sys::IA_API_CMD_EXECUTE, sys::IA_CMD_TYPE_DO_EXECUTE, ptr::null_mut())
    }

    /// Once the parameters are set: gives the object the memory that they call for.
    pub fn allocate(&mut self) -> Result<(), DecodeError> {
        let tables = Memory::new(self.get(sys::IA_API_CMD_GET_MEMTABS_SIZE, 0)? as usize);
        let address = self.tables.insert(tables).0.cast();
        self.call(sys::IA_API_CMD_SET_MEMTABS_PTR, 0, address)?;
        self.initialise(sys::IA_CMD_TYPE_INIT_API_POST_CONFIG_PARAMS)?;
        for index in 0..MEMORIES {
            let size = self.get(sys::IA_API_CMD_GET_MEM_INFO_SIZE, index)? as usize;
            let memory = Memory::new(size + SPARE_BYTES);
            let address = memory.0.cast();
            self.memories.push(memory);
            self.call(sys::IA_API_CMD_SET_MEM_PTR, index, address)?;
        }
        Ok(())
    }

    /// Puts `bytes` in the input memory, and announces them with `command`.
    pub fn give(&mut self, command: u32, bytes: &[u8]) -> Result<(), DecodeError> {
        let input = self.memories[INPUT].bytes().get_mut(..bytes.len());
        input.ok_or(DecodeError::Damaged)?.copy_from_slice(bytes);
        let mut length = bytes.len() as u32;
        self.call(command, 0, (&raw mut length).cast())
    }

    pub fn output(&mut self) -> &[u8] {
        self.memories[OUTPUT].bytes()
    }

    /// The uniDrcGain() of the decoder's next output frame.
    pub fn gain_payload(&mut self) -> Result<Vec<u8>, DecodeError> {
        let get = sys::IA_API_CMD_GET_CONFIG_PARAM;
        let length = self.get(get, sys::IA_ENHAACPLUS_DEC_CONFIG_GAIN_PAYLOAD_LEN)? as usize;
        let mut start = ptr::null::<u8>();
        self.call(get, sys::IA_ENHAACPLUS_DEC_CONFIG_GAIN_PAYLOAD_BUF, (&raw mut start).cast())?;
        // It lies in one of our own memories, so it can be read without trusting the pointer.
        let found = self.memories.iter_mut().find_map(|memory| {
            let offset = start.addr().checked_sub(memory.0.addr())?;
            memory.bytes().get(offset..)?.get(..length)
        });
        found.map(<[u8]>::to_vec).ok_or(DecodeError::Damaged)
    }
}
