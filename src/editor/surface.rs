//! What baseview leaves undone on X11.

pub use system::Surface;

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
mod system {
    use nice_plug_egui::baseview::{PlatformHandle, WindowContext};
    use raw_window_handle::{HasDisplayHandle, HasWindowHandle, RawDisplayHandle, RawWindowHandle};
    use x11rb::connection::Connection;
    use x11rb::protocol::present::{ConnectionExt as _, EventMask};
    use x11rb::protocol::xproto::{ConnectionExt, MapState};
    use x11rb::xcb_ffi::XCBConnection;

    pub struct Surface {
        /// The library's own.
        connection: XCBConnection,
        window: u32,
        /// Keeps that open.
        _handle: PlatformHandle,
    }

    impl Surface {
        /// The library asks the server when to draw, but listens for the answer only once its window
        /// is mapped, and never asks again without one. A busy host that maps it late would leave it
        /// blank for good. So this listens from the start.
        pub fn new(window: &WindowContext) -> Option<Self> {
            let handle = window.platform_handle();
            let (RawDisplayHandle::Xcb(display), RawWindowHandle::Xcb(window)) =
                (handle.display_handle().ok()?.as_raw(), handle.window_handle().ok()?.as_raw())
            else {
                return None;
            };
            let (pointer, window) = (display.connection?.as_ptr(), window.window.get());
            // SAFETY: the connection is only borrowed, and `handle` outlives it.
            let connection =
                unsafe { XCBConnection::from_raw_xcb_connection(pointer, false) }.ok()?;
            let id = connection.generate_id().ok()?;
            // Without this extension the library draws by a timer.
            if let Ok(cookie) =
                connection.present_select_input(id, window, EventMask::COMPLETE_NOTIFY)
            {
                cookie.ignore_error();
            }
            Some(Self { connection, window, _handle: handle })
        }

        /// Ardour closes an editor by hiding the window around it, and says nothing.
        pub fn is_hidden(&self) -> bool {
            let cookie = self.connection.get_window_attributes(self.window).ok();
            let attributes = cookie.and_then(|cookie| cookie.reply().ok());
            attributes.is_some_and(|attributes| attributes.map_state != MapState::VIEWABLE)
        }
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use nice_plug_egui::baseview::WindowContext;

    /// The system needs none.
    pub enum Surface {}

    impl Surface {
        pub fn new(_: &WindowContext) -> Option<Self> {
            None
        }

        pub fn is_hidden(&self) -> bool {
            false
        }
    }
}
