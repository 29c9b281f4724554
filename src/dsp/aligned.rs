//! A fixed buffer that starts on a cache line, so that no vector load straddles two.

use std::ops::{Deref, DerefMut};

use pulp::bytemuck::{Pod, cast_slice, cast_slice_mut};

const LINE_FLOATS: usize = 16;

/// `T` is made of 32-bit floats.
pub struct Aligned<T> {
    floats: Vec<f32>,
    used: std::ops::Range<usize>,
    item: std::marker::PhantomData<T>,
}

impl<T: Pod> Aligned<T> {
    pub fn zeros(len: usize) -> Self {
        let len = len * size_of::<T>() / size_of::<f32>();
        let floats = vec![0.0f32; len + LINE_FLOATS];
        let start = floats.as_ptr().align_offset(LINE_FLOATS * size_of::<f32>()).min(LINE_FLOATS);
        Self { floats, used: start..start + len, item: std::marker::PhantomData }
    }
}

impl<T: Pod> Clone for Aligned<T> {
    fn clone(&self) -> Self {
        let mut copy = Self::zeros(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl<T: Pod> Deref for Aligned<T> {
    type Target = [T];

    #[inline(always)]
    fn deref(&self) -> &[T] {
        cast_slice(&self.floats[self.used.clone()])
    }
}

impl<T: Pod> DerefMut for Aligned<T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [T] {
        cast_slice_mut(&mut self.floats[self.used.clone()])
    }
}
