//! The editor in a Win32 window, through each format: opened, resized, closed and opened again.

use std::ptr::{null, null_mut};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use vst3::ComPtr;
use vst3::Steinberg::Vst::{IEditControllerTrait, ViewType};
use vst3::Steinberg::{IPlugView, IPlugViewTrait, ViewRect, kPlatformTypeHWND};
use windows_sys::Win32::Foundation::HWND;
use windows_sys::Win32::UI::WindowsAndMessaging::*;
use windows_sys::w;
use xtask::host::{Plugin, Setup};
use xtask::vst3::{Vst3, succeed};

use super::{OFFLINE, PICTURE};

const LARGER: GuiSize = GuiSize { width: 1200, height: 760 };
/// How long audio plays before a picture is asked for, and after.
const PAUSES: [Duration; 2] = [Duration::from_secs(4), Duration::from_secs(1)];

struct Frame(HWND);

// SAFETY, throughout: the window and the editor are this thread's, and the window outlives the editor.
impl Frame {
    fn new(size: GuiSize) -> Self {
        let (width, height, style) =
            (size.width as i32, size.height as i32, WS_POPUP | WS_VISIBLE | WS_CLIPCHILDREN);
        Self(unsafe {
            CreateWindowExW(
                0,
                w!("STATIC"),
                w!("Mohs"),
                style,
                0,
                0,
                width,
                height,
                null_mut(),
                null_mut(),
                null_mut(),
                null(),
            )
        })
    }

    fn resize(&self, size: GuiSize) {
        unsafe {
            SetWindowPos(
                self.0,
                null_mut(),
                0,
                0,
                size.width as i32,
                size.height as i32,
                SWP_NOZORDER,
            )
        };
    }
}

impl Drop for Frame {
    fn drop(&mut self) {
        unsafe { DestroyWindow(self.0) };
    }
}

/// Passes on a few window messages: an editor that keeps redrawing never runs out of them.
fn dispatch() {
    unsafe {
        let mut message = std::mem::zeroed();
        for _ in 0..4 {
            if PeekMessageW(&mut message, null_mut(), 0, 0, PM_REMOVE) != 0 {
                TranslateMessage(&message);
                DispatchMessageW(&message);
            }
        }
    }
}

/// Has a picture taken, while `play` gets the audio that falls due.
fn pose(name: &str, audio: &[f32], mut play: impl FnMut(&mut [f32]) -> Result<()>) -> Result<()> {
    const BLOCK: usize = 2048;
    let (start, mut blocks, mut played) = (Instant::now(), audio.chunks(BLOCK).cycle(), 0);
    for (end, is_posed) in [(PAUSES[0], true), (PAUSES[0] + PAUSES[1], false)] {
        while start.elapsed() < end {
            dispatch();
            while (played as f64) < start.elapsed().as_secs_f64() * OFFLINE.sample_rate {
                play(&mut blocks.next().context("no audio")?.to_vec())?;
                played += BLOCK;
            }
            std::thread::sleep(Duration::from_millis(5));
        }
        if is_posed {
            println!("{PICTURE}{name}");
        }
    }
    Ok(())
}

pub fn run(mut clap: Plugin, vst3: &Vst3, audio: &[f32]) -> Result<()> {
    let (gui, mut player) =
        (clap.extension::<PluginGui>()?, clap.activate(Setup { offline: false, ..OFFLINE })?);
    for opening in ["opened", "reopened"] {
        let handle = clap.instance.plugin_handle();
        gui.create(&handle, GuiConfiguration { api_type: GuiApiType::WIN32, is_floating: false })?;
        let frame = Frame::new(gui.get_size(&handle).context("the editor has no size")?);
        unsafe { gui.set_parent(&handle, Window::from_win32_hwnd(frame.0)) }?;
        gui.show(&handle)?;
        pose(&format!("clap-{opening}"), audio, |block| player.play(block).map(|()| clap.pump()))?;
        if opening == "opened" {
            frame.resize(LARGER);
            gui.set_size(&clap.instance.plugin_handle(), LARGER)?;
            pose("clap-resized", audio, |block| player.play(block).map(|()| clap.pump()))?;
        }
        gui.destroy(&clap.instance.plugin_handle());
    }
    clap.deactivate(player);
    clap.check_conduct()?;

    vst3.set_up(OFFLINE.sample_rate, true)?;
    vst3.play(true, audio, |callback| callback())?;
    for opening in ["opened", "reopened"] {
        unsafe {
            let view = ComPtr::<IPlugView>::from_raw(vst3.controller.createView(ViewType::kEditor))
                .context("there is no view")?;
            let mut rect: ViewRect = std::mem::zeroed();
            succeed(view.getSize(&mut rect), "getSize")?;
            let frame =
                Frame::new(GuiSize { width: rect.right as u32, height: rect.bottom as u32 });
            succeed(view.attached(frame.0, kPlatformTypeHWND), "attached")?;
            pose(&format!("vst3-{opening}"), audio, |_| Ok(()))?;
            if opening == "opened" {
                frame.resize(LARGER);
                (rect.right, rect.bottom) = (LARGER.width as i32, LARGER.height as i32);
                succeed(view.onSize(&mut rect), "onSize")?;
                pose("vst3-resized", audio, |_| Ok(()))?;
            }
            succeed(view.removed(), "removed")?;
        }
    }
    Ok(())
}
