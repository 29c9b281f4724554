//! A timer on the run loop that a Linux host lends, which runs on its UI thread.

use std::panic::{AssertUnwindSafe, catch_unwind};

use nice_plug::wrapper::vst3::vst3::Steinberg::Linux::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::kResultOk;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComWrapper};

const INTERVAL_MS: TimerInterval = 25;

struct Tick(Box<dyn Fn()>);

impl Class for Tick {
    type Interfaces = (ITimerHandler,);
}

impl ITimerHandlerTrait for Tick {
    unsafe fn onTimer(&self) {
        let _ = catch_unwind(AssertUnwindSafe(&self.0));
    }
}

/// It runs until it is dropped.
pub struct Timer {
    run_loop: ComPtr<IRunLoop>,
    handler: ComPtr<ITimerHandler>,
}

// SAFETY, in both: the pointers keep the two objects alive.
impl Timer {
    pub fn start(run_loop: ComPtr<IRunLoop>, tick: impl Fn() + 'static) -> Option<Self> {
        let handler = ComWrapper::new(Tick(Box::new(tick))).to_com_ptr()?;
        let result = unsafe { run_loop.registerTimer(handler.as_ptr(), INTERVAL_MS) };
        (result == kResultOk).then(|| Self { run_loop, handler })
    }
}

impl Drop for Timer {
    fn drop(&mut self) {
        unsafe { self.run_loop.unregisterTimer(self.handler.as_ptr()) };
    }
}
