//! The VST3 view under a host that is slow to map it, hides it, and breaks it.

use std::ffi::c_void;
use std::path::Path;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

use ::vst3::ComPtr;
use ::vst3::Steinberg::Vst::{IEditControllerTrait, ViewType};
use ::vst3::Steinberg::*;
use anyhow::{Context, Result};
use xtask::screen::Screen;
use xtask::vst3::context::lend;
use xtask::vst3::{Vst3, succeed};

use crate::conformance::Checks;

/// Where Bypass is in a new editor.
const BYPASS_BUTTON: [i16; 2] = [875, 20];
/// And the value of the slider for softer or harder.
const SHIFT_VALUE: [i16; 2] = [512, 521];
/// Longer than the window waits before its first request to draw.
const LATE: Duration = Duration::from_millis(200);

struct View<'a> {
    plugin: &'a Vst3,
    view: ComPtr<IPlugView>,
    screen: Screen,
}

// SAFETY, throughout: calls come in the specification's order, with pointers that outlive them.
impl<'a> View<'a> {
    fn open(plugin: &'a Vst3, scale: f32) -> Result<Self> {
        unsafe {
            let view = ComPtr::from_raw(plugin.controller.createView(ViewType::kEditor))
                .context("no view")?;
            view.setFrame(lend(&plugin.context));
            let scaling = view.cast::<IPlugViewContentScaleSupport>().context("no scaling")?;
            succeed(scaling.setContentScaleFactor(scale), "setContentScaleFactor")?;
            let mut size = std::mem::zeroed();
            view.getSize(&mut size);
            let screen = Screen::blank([size.right as u32, size.bottom as u32], 0)?;
            screen.hold_children()?;
            let parent = screen.window as usize as *mut c_void;
            succeed(view.attached(parent, kPlatformTypeX11EmbedWindowID), "attached")?;
            plugin.context.pump_for(LATE);
            Ok(Self { plugin, view, screen })
        }
    }

    fn draws(&self) -> Result<bool> {
        for _ in 0..50 {
            self.screen.map_children()?;
            self.plugin.context.pump_for(LATE / 2);
            if self.screen.capture()?.colours() > 100 {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the view takes a key that is handed to it.
    fn press(&self, (character, code): (char, VirtualKeyCodes)) -> bool {
        let answer = unsafe { self.view.onKeyDown(character as u16, code as i16, 0) };
        self.plugin.context.pump_for(LATE);
        answer == kResultTrue
    }

    /// Types -4 into a field, in a way that needs the arrows, Backspace and Space.
    fn check_keys(&self, checks: &mut Checks) -> Result<()> {
        use VirtualKeyCodes_::*;
        let [left, right, back, space, enter] =
            [KEY_LEFT, KEY_RIGHT, KEY_BACK, KEY_SPACE, KEY_RETURN].map(|code| ('\0', code));
        checks.at_most("keys kept from the host with no field open", self.press(space).into(), 0.0);
        self.screen.click(&mut |time| self.plugin.context.pump_for(time), SHIFT_VALUE)?;
        self.plugin.context.pump_for(2 * LATE);
        let keys = [('4', 0), left, ('-', 0), right, ('5', 0), back, space, enter];
        let declined = keys.into_iter().filter(|&key| !self.press(key)).count();
        checks.at_most("keys that an open field declines", declined as f64, 0.0);
        let state: serde_json::Value = serde_json::from_slice(&self.plugin.save()?)?;
        let shift = state["params"]["hardness_shift"]["f32"].as_f64().context("no shift")?;
        checks.at_most("error of the value that they type", (shift + 4.0).abs(), 0.01);
        Ok(())
    }
}

impl Drop for View<'_> {
    fn drop(&mut self) {
        unsafe {
            self.view.removed();
            self.view.setFrame(std::ptr::null_mut());
        }
    }
}

/// baseview does not always wait for a closed window's thread, which then closes its own a moment later.
fn descriptors() -> Result<f64> {
    thread::sleep(Duration::from_secs(1));
    Ok(std::fs::read_dir("/proc/self/fd")?.count() as f64)
}

/// Does `work` while other threads keep every core busy.
fn under_load<T>(work: impl FnOnce() -> T) -> T {
    thread::scope(|scope| {
        let spin = |_| {
            let (keeper, kept) = mpsc::channel::<()>();
            scope.spawn(move || while kept.try_recv() == Err(mpsc::TryRecvError::Empty) {});
            keeper
        };
        let cores = thread::available_parallelism().map_or(2, usize::from);
        let _keepers: Vec<_> = (0..cores).map(spin).collect();
        work()
    })
}

pub fn run(library: &Path, openings: u64, checks: &mut Checks) -> Result<()> {
    checks.section("The VST3 view, in a host that maps it late");
    // SAFETY: it is Mohs, and the function's type is the specification's.
    let library = unsafe { libloading::Library::new(library)? };
    let plugin = unsafe { Vst3::new(library.get::<fn() -> *mut c_void>(b"GetPluginFactory")?())? };
    let mut blank = usize::from(!View::open(&plugin, 1.0)?.draws()?);
    let (open_files, timers) = (descriptors()?, plugin.context.timers());
    for _ in 1..openings {
        blank += usize::from(!under_load(|| View::open(&plugin, 1.0)?.draws())?);
    }
    checks.note("openings, with every core busy", openings as f64);
    checks.at_most("openings that stay blank", blank as f64, 0.0);
    checks.at_most("file descriptors gained", descriptors()? - open_files, 0.0);
    checks.at_most("timers left", (plugin.context.timers() - timers) as f64, 0.0);

    let view = View::open(&plugin, 1.0)?;
    view.draws()?;
    plugin.context.take_calls();
    view.screen.click(&mut |time| plugin.context.pump_for(time), BYPASS_BUTTON)?;
    let expected = ["beginEdit", "performEdit", "endEdit"].map(|call| (call, true));
    let is_whole = plugin.context.take_calls() == expected;
    checks.at_least("clicks that reach the host whole, on its UI thread", is_whole.into(), 1.0);
    view.check_keys(checks)?;
    view.screen.set_mapped(false)?;
    plugin.context.pump_for(LATE);
    view.screen.set_mapped(true)?;
    checks.at_least("hidden views that draw when shown", view.draws()?.into(), 1.0);
    drop(view);

    let view = View::open(&plugin, 1.5)?;
    view.draws()?;
    checks.at_least(
        "width at a scale of 1.5, set before attaching",
        view.screen.child_width()?.into(),
        1380.0,
    );
    Ok(())
}
