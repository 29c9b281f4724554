//! The editor as a VST3 view. nice-plug's own leaks its run-loop handler, refuses a scale before it
//! is attached, and calls the host from the window's thread.

use std::cell::{Cell, RefCell};
use std::error::Error;
use std::ffi::{CStr, c_void};
use std::num::NonZeroIsize;
use std::ptr::{NonNull, null_mut};
use std::rc::{Rc, Weak};
use std::sync::atomic::Ordering;

use nice_plug::editor::dpi::{NativeSize, Size};
use nice_plug::editor::{
    Editor, HostCallbacks, HostMainThreadCaller, HostMethods, ParentWindowHandle,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComPtr, ComRef, ComWrapper};

use super::link::{Link, VIEW_TIMERS};
use super::timer::Timer;
use crate::editor::{Opened, Source, Window};

/// All of it belongs to the host's UI thread.
pub struct View(Rc<State>);

struct State {
    window: Window,
    /// The view, as the host knows it.
    own: Cell<*mut IPlugView>,
    frame: RefCell<Option<ComPtr<IPlugFrame>>>,
    timer: RefCell<Option<Timer>>,
    opened: RefCell<Option<Rc<Opened>>>,
    scale: Cell<Option<f64>>,
}

impl Class for View {
    type Interfaces = (IPlugView, IPlugViewContentScaleSupport);
}

impl View {
    /// The caller owns one reference to it.
    pub fn create(window: Window) -> *mut IPlugView {
        let (frame, timer, opened, scale) = Default::default();
        let state = Rc::new(State {
            window,
            own: null_mut::<IPlugView>().into(),
            frame,
            timer,
            opened,
            scale,
        });
        let view = ComWrapper::new(Self(state.clone())).to_com_ptr();
        state.own.set(view.map_or(null_mut(), ComPtr::into_raw));
        state.own.get()
    }
}

fn rect(size: NativeSize<u32>) -> ViewRect {
    ViewRect { left: 0, top: 0, right: size.width as i32, bottom: size.height as i32 }
}

fn size(rect: &ViewRect) -> NativeSize<u32> {
    let side = |from: i32, to: i32| to.saturating_sub(from).max(1) as u32;
    NativeSize { width: side(rect.left, rect.right), height: side(rect.top, rect.bottom) }
}

fn result(is_done: bool) -> tresult {
    if is_done { kResultOk } else { kResultFalse }
}

impl State {
    fn opened(&self) -> Option<Rc<Opened>> {
        self.opened.borrow().clone()
    }

    fn ask_for(&self, size: NativeSize<u32>) {
        let frame = self.frame.borrow().clone();
        // SAFETY: the pointer keeps the frame alive, and the view outlives its state.
        frame.inspect(|frame| _ = unsafe { frame.resizeView(self.own.get(), &mut rect(size)) });
    }

    /// Tells the host if `change` alters the size.
    fn resizing<R>(&self, change: impl FnOnce() -> R) -> R {
        let (before, outcome) = (self.window.size(), change());
        if self.opened().is_some() && self.window.size() != before {
            self.ask_for(self.window.size());
        }
        outcome
    }

    fn set_timer(&self, timer: Option<Timer>) {
        VIEW_TIMERS.fetch_add(timer.is_some().into(), Ordering::Relaxed);
        VIEW_TIMERS.fetch_sub(self.timer.replace(timer).is_some().into(), Ordering::Relaxed);
    }

    fn close(&self) -> bool {
        let was_open = self.opened.take().is_some();
        // Closing ends any gesture.
        Link::tell_all();
        was_open
    }
}

impl Drop for View {
    fn drop(&mut self) {
        self.0.frame.take();
        self.0.opened.take();
        self.0.set_timer(None);
    }
}

struct Frame(Weak<State>);

impl HostCallbacks for Frame {
    fn request_resize(&mut self, size: Size, scale: f64) -> Result<(), Box<dyn Error>> {
        self.0.upgrade().inspect(|state| state.ask_for(NativeSize::from_size(size, scale)));
        Ok(())
    }

    fn destroyed(&mut self) {}
}

/// The timer comes round by itself.
struct Polled;

impl HostMainThreadCaller for Polled {
    fn call_main_thread(&mut self) {}
}

// SAFETY, throughout: by the specification, the host's pointers are null or valid.
impl IPlugViewTrait for View {
    unsafe fn isPlatformTypeSupported(&self, kind: FIDString) -> tresult {
        let ours = match () {
            _ if cfg!(windows) => kPlatformTypeHWND,
            _ if cfg!(target_os = "macos") => kPlatformTypeNSView,
            _ => kPlatformTypeX11EmbedWindowID,
        };
        result(!kind.is_null() && unsafe { CStr::from_ptr(kind) == CStr::from_ptr(ours) })
    }

    unsafe fn attached(&self, parent: *mut c_void, kind: FIDString) -> tresult {
        let is_usable = unsafe { self.isPlatformTypeSupported(kind) } == kResultOk;
        let parent = NonNull::new(parent).filter(|_| is_usable).and_then(|pointer| match () {
            _ if cfg!(windows) => {
                NonZeroIsize::new(parent as isize).map(ParentWindowHandle::Win32Hwnd)
            }
            _ if cfg!(target_os = "macos") => Some(ParentWindowHandle::AppKitNsView(pointer)),
            _ => Some(ParentWindowHandle::XlibWindow(parent as _)),
        });
        let state = &self.0;
        if parent.is_none() || state.opened().is_some() {
            return kInvalidArgument;
        }
        let host = HostMethods {
            callbacks: Box::new(Frame(Rc::downgrade(state))),
            main_thread_caller: Box::new(Polled),
        };
        state.resizing(|| {
            let opened = state.window.open(parent, state.scale.get(), Some(host)).ok();
            state.opened.replace(opened.filter(|opened| opened.show().is_ok()).map(Rc::new));
        });
        result(state.opened().is_some())
    }

    unsafe fn removed(&self) -> tresult {
        result(self.0.close())
    }

    unsafe fn getSize(&self, out: *mut ViewRect) -> tresult {
        let out = unsafe { out.as_mut() };
        result(out.map(|out| *out = rect(self.0.window.size())).is_some())
    }

    unsafe fn onSize(&self, new: *mut ViewRect) -> tresult {
        let both = unsafe { new.as_ref() }.zip(self.0.opened());
        result(both.is_some_and(|(new, opened)| opened.resize(size(new)).is_ok()))
    }

    unsafe fn checkSizeConstraint(&self, wanted: *mut ViewRect) -> tresult {
        let Some(wanted) = (unsafe { wanted.as_mut() }) else { return kInvalidArgument };
        let ViewRect { right, bottom, .. } = rect(self.0.window.fit(size(wanted)));
        wanted.right = wanted.left.saturating_add(right);
        wanted.bottom = wanted.top.saturating_add(bottom);
        kResultOk
    }

    unsafe fn setFrame(&self, frame: *mut IPlugFrame) -> tresult {
        let (frame, state) = (unsafe { ComRef::from_raw(frame) }, Rc::downgrade(&self.0));
        let tick = move || {
            state.upgrade().and_then(|state| state.opened()).inspect(|opened| opened.attend());
            Link::tell_all();
        };
        let run_loop = frame.and_then(|frame| frame.cast());
        self.0.set_timer(run_loop.and_then(|run_loop| Timer::start(run_loop, tick)));
        self.0.frame.replace(frame.map(|frame| frame.to_com_ptr()));
        kResultOk
    }

    unsafe fn canResize(&self) -> tresult {
        kResultOk
    }

    unsafe fn onWheel(&self, _: f32) -> tresult {
        kResultFalse
    }

    /// Keys stay the host's unless a text field is open.
    unsafe fn onKeyDown(&self, character: char16, code: int16, flags: int16) -> tresult {
        result(
            self.0.opened().is_some_and(|opened| {
                opened.offer_keys(super::keys::events(character, code, flags))
            }),
        )
    }

    unsafe fn onKeyUp(&self, _: char16, _: int16, _: int16) -> tresult {
        result(self.0.opened().is_some_and(|opened| opened.offer_keys(Vec::new())))
    }

    unsafe fn onFocus(&self, _: TBool) -> tresult {
        kNotImplemented
    }
}

impl IPlugViewContentScaleSupportTrait for View {
    /// A scale that the system gives comes first, and macOS always gives one.
    unsafe fn setContentScaleFactor(&self, scale: f32) -> tresult {
        let (state, scale) = (&self.0, f64::from(scale));
        if cfg!(target_os = "macos") || !(0.25..=8.0).contains(&scale) {
            return kResultFalse;
        }
        state.scale.set(Some(scale));
        let Some(opened) = state.opened() else {
            state.window.expect_scale(scale);
            return kResultOk;
        };
        result(state.resizing(|| opened.suggest_scale(scale).is_ok()))
    }
}
