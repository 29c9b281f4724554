//! Embeds a plugin's editor in an X11 window, and takes pictures of it.

use std::collections::HashSet;
use std::fs::File;
use std::path::Path;
use std::time::Duration;

use anyhow::{Context, Result};
use clack_extensions::gui::{GuiApiType, GuiConfiguration, GuiSize, PluginGui, Window};
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::{
    BUTTON_PRESS_EVENT, BUTTON_RELEASE_EVENT, ChangeWindowAttributesAux, ConfigureWindowAux,
    ConnectionExt, CreateWindowAux, EventMask, ImageFormat, KEY_PRESS_EVENT, KEY_RELEASE_EVENT,
    WindowClass,
};
use x11rb::protocol::xtest::ConnectionExt as _;
use x11rb::rust_connection::RustConnection;

use crate::host::Plugin;

pub struct Screen {
    connection: RustConnection,
    pub window: u32,
    pub size: GuiSize,
}

pub struct Picture {
    size: GuiSize,
    rgb: Vec<u8>,
}

impl Screen {
    /// An empty window, `left` pixels from the edge of the display.
    pub fn blank([width, height]: [u32; 2], left: i16) -> Result<Self> {
        let (connection, screen) =
            x11rb::connect(None).context("there is no display; run this under xvfb-run")?;
        let size = GuiSize { width, height };
        let (window, root) = (connection.generate_id()?, connection.setup().roots[screen].root);
        let (width, height) = (size.width as u16, size.height as u16);
        connection.create_window(
            0,
            window,
            root,
            left,
            0,
            width,
            height,
            0,
            WindowClass::INPUT_OUTPUT,
            0,
            &CreateWindowAux::new().background_pixel(0),
        )?;
        connection.map_window(window)?.check()?;
        Ok(Self { connection, window, size })
    }

    /// Opens the CLAP editor in one.
    pub fn open(plugin: &mut Plugin, left: i16) -> Result<Self> {
        let gui = plugin.extension::<PluginGui>()?;
        let handle = plugin.instance.plugin_handle();
        gui.create(&handle, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false })?;
        let size = gui.get_size(&handle).context("the editor has no size")?;
        let screen = Self::blank([size.width, size.height], left)?;
        let window = screen.window;
        // SAFETY: the window outlives the editor, which `close` destroys first.
        let shown = unsafe { gui.set_parent(&handle, Window::from_x11_handle(window.into())) }
            .and_then(|()| gui.show(&handle));
        shown.inspect_err(|_| gui.destroy(&handle))?;
        Ok(screen)
    }

    /// Makes the CLAP editor and destroys it, with no window to put it in.
    pub fn probe(plugin: &mut Plugin) -> Result<()> {
        let gui = plugin.extension::<PluginGui>()?;
        let handle = plugin.instance.plugin_handle();
        gui.create(&handle, GuiConfiguration { api_type: GuiApiType::X11, is_floating: false })?;
        gui.destroy(&handle);
        Ok(())
    }

    /// Keeps windows in it from being mapped until [`map_children`](Self::map_children), as GTK does.
    pub fn hold_children(&self) -> Result<()> {
        let mask = ChangeWindowAttributesAux::new().event_mask(EventMask::SUBSTRUCTURE_REDIRECT);
        Ok(self.connection.change_window_attributes(self.window, &mask)?.check()?)
    }

    /// Also grants their requests for a size.
    pub fn map_children(&self) -> Result<()> {
        while let Some(event) = self.connection.poll_for_event()? {
            if let Event::ConfigureRequest(asked) = event {
                let change = ConfigureWindowAux::from_configure_request(&asked);
                self.connection.configure_window(asked.window, &change)?;
            }
        }
        Ok(self.connection.map_subwindows(self.window)?.check()?)
    }

    pub fn set_mapped(&self, is_mapped: bool) -> Result<()> {
        let act = if is_mapped { RustConnection::map_window } else { RustConnection::unmap_window };
        Ok(act(&self.connection, self.window)?.check()?)
    }

    pub fn child_width(&self) -> Result<u16> {
        let children = self.connection.query_tree(self.window)?.reply()?.children;
        let child = *children.first().context("there is no editor")?;
        Ok(self.connection.get_geometry(child)?.reply()?.width)
    }

    pub fn close(self, plugin: &mut Plugin) -> Result<()> {
        plugin.extension::<PluginGui>()?.destroy(&plugin.instance.plugin_handle());
        Ok(self.connection.destroy_window(self.window)?.check()?)
    }

    /// Presses and releases a button or a key.
    fn tap(&self, pump: &mut dyn FnMut(Duration), events: [u8; 2], detail: u8) -> Result<()> {
        let root = self.connection.setup().roots[0].root;
        for event in events {
            self.connection.xtest_fake_input(event, detail, 0, root, 0, 0, 0)?.check()?;
            pump(Duration::from_millis(400));
        }
        Ok(())
    }

    /// `pump` runs the host for a time.
    pub fn click(&self, pump: &mut dyn FnMut(Duration), [x, y]: [i16; 2]) -> Result<()> {
        self.connection.warp_pointer(x11rb::NONE, self.window, 0, 0, 0, 0, x, y)?;
        self.tap(pump, [BUTTON_PRESS_EVENT, BUTTON_RELEASE_EVENT], 1)
    }

    /// Presses the space bar, and says whether the key reaches this window.
    pub fn hears_space(&self, plugin: &mut Plugin) -> Result<bool> {
        const SPACE: u8 = 65;
        let connection = &self.connection;
        let keys = ChangeWindowAttributesAux::new().event_mask(EventMask::KEY_PRESS);
        connection.change_window_attributes(self.window, &keys)?;
        self.tap(&mut |time| plugin.pump_for(time), [KEY_PRESS_EVENT, KEY_RELEASE_EVENT], SPACE)?;
        let mut events = std::iter::from_fn(|| connection.poll_for_event().ok()?);
        Ok(events.any(|event| matches!(event, Event::KeyPress(key) if key.detail == SPACE)))
    }

    pub fn capture(&self) -> Result<Picture> {
        Picture::of(&self.connection, self.window, self.size)
    }
}

impl Picture {
    /// Wine draws an OpenGL child window off the screen, in a window whose parent is one pixel wide.
    /// Under Xvfb, Wine 8 does not copy it back.
    pub fn of_wine_child() -> Result<Self> {
        let (connection, screen) = x11rb::connect(None)?;
        let children = |window| anyhow::Ok(connection.query_tree(window)?.reply()?.children);
        let size = |window| {
            let geometry = connection.get_geometry(window).ok()?.reply().ok()?;
            Some(GuiSize { width: geometry.width.into(), height: geometry.height.into() })
        };
        let parents = children(connection.setup().roots[screen].root)?.into_iter();
        let hidden = parents.filter(|&parent| size(parent).is_some_and(|size| size.width == 1));
        let windows =
            hidden.flat_map(children).flatten().filter_map(|window| Some((window, size(window)?)));
        let (window, size) =
            windows.max_by_key(|(_, size)| size.width).context("there is no OpenGL window")?;
        Self::of(&connection, window, size)
    }

    fn of(connection: &RustConnection, window: u32, size: GuiSize) -> Result<Self> {
        let image = connection
            .get_image(
                ImageFormat::Z_PIXMAP,
                window,
                0,
                0,
                size.width as u16,
                size.height as u16,
                !0,
            )?
            .reply()?;
        Ok(Self {
            size,
            rgb: image.data.chunks(4).flat_map(|bgr| [bgr[2], bgr[1], bgr[0]]).collect(),
        })
    }

    pub fn colours(&self) -> usize {
        self.rgb.chunks(3).collect::<HashSet<_>>().len()
    }

    pub fn count(&self, colour: [u8; 3]) -> usize {
        self.rgb
            .chunks(3)
            .filter(|pixel| pixel.iter().zip(colour).all(|(a, b)| a.abs_diff(b) < 3))
            .count()
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        let mut encoder = png::Encoder::new(File::create(path)?, self.size.width, self.size.height);
        encoder.set_color(png::ColorType::Rgb);
        encoder.set_compression(png::Compression::High);
        Ok(encoder.write_header()?.write_image_data(&self.rgb)?)
    }
}
