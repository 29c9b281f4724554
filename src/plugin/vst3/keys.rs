//! Keys that a host hands to the view, and not to its window.

use egui::{Event, Key, Modifiers};
use nice_plug::wrapper::vst3::vst3::Steinberg::KeyModifier_::{
    kAlternateKey, kCommandKey, kShiftKey,
};
use nice_plug::wrapper::vst3::vst3::Steinberg::VirtualKeyCodes_::*;

/// What a text field is to get for one press, if anything.
pub fn events(character: u16, code: i16, flags: i16) -> Vec<Event> {
    let [alt, command, shift] =
        [kAlternateKey, kCommandKey, kShiftKey].map(|flag| flags & flag as i16 != 0);
    let is_mac = cfg!(target_os = "macos");
    let modifiers =
        Modifiers { alt, shift, command, ctrl: command && !is_mac, mac_cmd: command && is_mac };
    let text = char::from_u32(character.into()).filter(|one| !one.is_control()).map(String::from);
    let key = match code as _ {
        KEY_SPACE => return vec![Event::Text(" ".into())],
        KEY_BACK => Some(Key::Backspace),
        KEY_DELETE => Some(Key::Delete),
        KEY_RETURN | KEY_ENTER => Some(Key::Enter),
        KEY_ESCAPE => Some(Key::Escape),
        KEY_HOME => Some(Key::Home),
        KEY_END => Some(Key::End),
        KEY_LEFT => Some(Key::ArrowLeft),
        KEY_RIGHT => Some(Key::ArrowRight),
        KEY_UP => Some(Key::ArrowUp),
        KEY_DOWN => Some(Key::ArrowDown),
        // Both together are how some keyboards type their third symbols.
        _ if command && !alt => text.as_deref().and_then(Key::from_name),
        _ => return text.map(Event::Text).into_iter().collect(),
    };
    let event =
        |key, pressed| Event::Key { key, physical_key: None, pressed, repeat: false, modifiers };
    key.into_iter().flat_map(|key| [event(key, true), event(key, false)]).collect()
}
