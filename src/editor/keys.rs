//! Keys belong to the host, unless a text field is being edited.
//!
//! A click gives the editor's window the keyboard. macOS passes on the keys that a window ignores.
//! X11 and Windows do not, so each has its own [`Relay`].

use egui::{Event, Key, Ui};

pub use system::Relay;

/// Keeps the host's keys from also working the editor. Escape still closes its menus.
pub fn leave_to_host(ui: &Ui) {
    let is_hosts = |event: &Event| matches!(event, Event::Key { key, .. } if *key != Key::Escape);
    if !ui.ctx().text_edit_focused() {
        ui.input_mut(|input| input.events.retain(|event| !is_hosts(event)));
    }
}

#[cfg(target_os = "linux")]
mod system {
    use nice_plug_egui::baseview::WindowContext;
    use raw_window_handle::{HasWindowHandle, RawWindowHandle};
    use x11rb::connection::Connection;
    use x11rb::protocol::Event;
    use x11rb::protocol::xproto::{
        ChangeWindowAttributesAux, ConnectionExt, EventMask, KeyPressEvent,
    };
    use x11rb::rust_connection::RustConnection;

    /// Set in the type of an event that a program sent. A host may send keys on to its plugins, and
    /// they must not go round in a circle.
    const SENT: u8 = 0x80;

    /// Hears the window's keys on a connection of its own, and sends them to the host's window.
    pub struct Relay {
        connection: RustConnection,
        window: u32,
    }

    impl Relay {
        pub fn new(window: &WindowContext) -> Option<Self> {
            let window = match window.window_handle().ok()?.as_raw() {
                RawWindowHandle::Xlib(handle) => handle.window as u32,
                RawWindowHandle::Xcb(handle) => handle.window.get(),
                _ => return None,
            };
            let connection = x11rb::connect(None).ok()?.0;
            let keys = ChangeWindowAttributesAux::new()
                .event_mask(EventMask::KEY_PRESS | EventMask::KEY_RELEASE);
            connection.change_window_attributes(window, &keys).ok()?.check().ok()?;
            Some(Self { connection, window })
        }

        /// Once a frame. Every key brings on a frame.
        pub fn update(&self, _: &WindowContext, is_typing: bool, _is_pressed: bool) {
            while let Ok(Some(event)) = self.connection.poll_for_event() {
                let (key, mask) = match event {
                    Event::KeyPress(key) => (key, EventMask::KEY_PRESS),
                    Event::KeyRelease(key) => (key, EventMask::KEY_RELEASE),
                    _ => continue,
                };
                if !is_typing && key.response_type & SENT == 0 {
                    self.send(key, mask);
                }
            }
        }

        /// To the nearest window above ours that listens for keys.
        fn send(&self, key: KeyPressEvent, mask: EventMask) -> Option<()> {
            let mut above = self.connection.query_tree(self.window).ok()?.reply().ok()?.parent;
            while !self
                .connection
                .get_window_attributes(above)
                .ok()?
                .reply()
                .ok()?
                .all_event_masks
                .contains(mask)
            {
                let tree = self.connection.query_tree(above).ok()?.reply().ok()?;
                if tree.parent == tree.root {
                    break;
                }
                above = tree.parent;
            }
            // With no mask, it goes to the window's maker, however that takes its keys.
            let event = KeyPressEvent { event: above, child: x11rb::NONE, ..key };
            self.connection.send_event(false, above, EventMask::NO_EVENT, event).ok()?;
            self.connection.flush().ok()
        }
    }
}

#[cfg(windows)]
#[allow(unsafe_code)]
mod system {
    use nice_plug_egui::baseview::WindowContext;
    use raw_window_handle::{HasWindowHandle, RawWindowHandle};

    #[link(name = "user32")]
    unsafe extern "system" {
        // SAFETY: both check the handle that they are given.
        safe fn GetParent(window: isize) -> isize;
        safe fn SetFocus(window: isize) -> isize;
    }

    /// Hands the keyboard to the host's window, and takes it for as long as text is typed.
    pub struct Relay {
        window: isize,
    }

    impl Relay {
        pub fn new(window: &WindowContext) -> Option<Self> {
            match window.window_handle().ok()?.as_raw() {
                RawWindowHandle::Win32(handle) => Some(Self { window: handle.hwnd.get() }),
                _ => None,
            }
        }

        /// Once a frame. egui forgets Shift with the focus, so that stays while a button is down.
        pub fn update(&self, window: &WindowContext, is_typing: bool, is_pressed: bool) {
            if window.has_focus() && !is_typing && !is_pressed {
                SetFocus(GetParent(self.window));
            }
        }
    }
}

#[cfg(not(any(target_os = "linux", windows)))]
mod system {
    use nice_plug_egui::baseview::WindowContext;

    /// The system needs none.
    pub enum Relay {}

    impl Relay {
        pub fn new(_: &WindowContext) -> Option<Self> {
            None
        }

        pub fn update(&self, _: &WindowContext, _: bool, _: bool) {}
    }
}
