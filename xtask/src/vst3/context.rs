//! The host's side of VST3: its component handler, its frame and its run loop, in one object.

use std::sync::Mutex;
use std::thread::{self, ThreadId};
use std::time::{Duration, Instant};

use ::vst3::Steinberg::Linux::*;
use ::vst3::Steinberg::Vst::*;
use ::vst3::Steinberg::*;
use ::vst3::{Class, ComPtr, ComRef, ComWrapper, Interface};

pub struct Context {
    ui_thread: ThreadId,
    /// Each call that the plugin has made, and whether it came from the UI thread.
    calls: Mutex<Vec<(&'static str, bool)>>,
    timers: Mutex<Vec<ComPtr<ITimerHandler>>>,
}

impl Class for Context {
    type Interfaces = (IComponentHandler, IComponentHandler2, IPlugFrame, IRunLoop);
}

/// A pointer that is valid for as long as `context`.
pub fn lend<I: Interface>(context: &ComWrapper<Context>) -> *mut I {
    context.as_com_ref().map_or(std::ptr::null_mut(), |lent| lent.as_ptr())
}

impl Context {
    /// On the thread that is to be the UI's.
    pub fn new() -> ComWrapper<Self> {
        let (calls, timers) = Default::default();
        ComWrapper::new(Self { ui_thread: thread::current().id(), calls, timers })
    }

    fn note(&self, call: &'static str) -> tresult {
        self.calls.lock().unwrap().push((call, thread::current().id() == self.ui_thread));
        kResultOk
    }

    pub fn take_calls(&self) -> Vec<(&'static str, bool)> {
        std::mem::take(&mut self.calls.lock().unwrap())
    }

    pub fn timers(&self) -> usize {
        self.timers.lock().unwrap().len()
    }

    pub fn pump_for(&self, time: Duration) {
        let start = Instant::now();
        while start.elapsed() < time {
            thread::sleep(Duration::from_millis(5));
            let timers = self.timers.lock().unwrap().clone();
            // SAFETY: the pointers keep the handlers alive.
            timers.iter().for_each(|timer| unsafe { timer.onTimer() });
        }
    }
}

macro_rules! noted {
    ($($method:ident($($type:ty),*);)*) => {
        $(unsafe fn $method(&self, $(_: $type),*) -> tresult {
            self.note(stringify!($method))
        })*
    };
}

impl IComponentHandlerTrait for Context {
    noted! { beginEdit(ParamID); performEdit(ParamID, f64); endEdit(ParamID); restartComponent(i32); }
}

impl IComponentHandler2Trait for Context {
    noted! { setDirty(TBool); requestOpenEditor(FIDString); startGroupEdit(); finishGroupEdit(); }
}

impl IPlugFrameTrait for Context {
    noted! { resizeView(*mut IPlugView, *mut ViewRect); }
}

impl IRunLoopTrait for Context {
    noted! {
        registerEventHandler(*mut IEventHandler, FileDescriptor);
        unregisterEventHandler(*mut IEventHandler);
    }

    unsafe fn registerTimer(&self, handler: *mut ITimerHandler, _: TimerInterval) -> tresult {
        // SAFETY: the plugin's pointer is valid.
        let handler = unsafe { ComRef::from_raw(handler) };
        self.timers.lock().unwrap().extend(handler.map(|handler| handler.to_com_ptr()));
        kResultOk
    }

    unsafe fn unregisterTimer(&self, handler: *mut ITimerHandler) -> tresult {
        self.timers.lock().unwrap().retain(|timer| timer.as_ptr() != handler);
        kResultOk
    }
}
