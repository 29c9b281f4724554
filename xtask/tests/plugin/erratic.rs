use xtask::sequence::{self, Observer};

use super::*;

struct NoAllocation;

impl Observer for NoAllocation {
    fn callback(&mut self, work: &mut dyn FnMut()) {
        assert_eq!(allocator::calls(work), 0);
    }
}

#[test]
fn an_erratic_host_gets_finite_audio_and_no_allocation() {
    for seed in 0..8 {
        sequence::run(&mut plugin(), seed, 300, &mut NoAllocation).unwrap();
    }
}

#[test]
fn destroyed_instances_leave_no_memory_on_the_main_thread() {
    let cycle = || drop(plugin());
    cycle();
    let before = allocator::bytes();
    (0..100).for_each(|_| cycle());
    assert!(allocator::bytes() - before < 1000, "{}", allocator::bytes() - before);
}
