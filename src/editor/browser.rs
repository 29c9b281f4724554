//! A file dialog inside the editor. A native one would block the host or outlive the editor.

use std::path::{MAIN_SEPARATOR, Path, PathBuf};

use egui::{Key, Modal, RichText, ScrollArea, TextEdit, Ui};

use super::theme;
use crate::audessy::Profile;
use crate::io::preset::Preset;
use crate::io::stored::Stored;

/// A folder with more entries is shown in part. Typing the start of a name finds the rest.
const MAX_ENTRIES: usize = 5000;
const ROW_HEIGHT: f32 = 20.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Reference,
    RoomModel,
    OpenPreset,
    SavePreset,
    SaveProfile,
    ExportCsv,
    ExportJson,
}

impl Purpose {
    fn title(self) -> &'static str {
        match self {
            Self::Reference => "Choose a recording, a folder or a profile as the reference",
            Self::RoomModel => "Choose a room model",
            Self::OpenPreset => "Choose a preset",
            Self::SavePreset => "Name the preset",
            Self::SaveProfile => "Name the profile",
            Self::ExportCsv | Self::ExportJson => "Name the export",
        }
    }

    /// The ending of a file that is to be written. Since it is always added, no audio is ever replaced.
    fn ending(self) -> Option<&'static str> {
        match self {
            Self::Reference | Self::RoomModel | Self::OpenPreset => None,
            Self::SavePreset => Some(Preset::FORMAT),
            Self::SaveProfile => Some(Profile::FORMAT),
            Self::ExportCsv => Some("csv"),
            Self::ExportJson => Some("json"),
        }
    }

    pub fn is_for_presets(self) -> bool {
        matches!(self, Self::OpenPreset | Self::SavePreset)
    }
}

pub enum Choice {
    Pending,
    Cancelled,
    Chosen(PathBuf),
}

pub struct Browser {
    pub purpose: Purpose,
    path: String,
    /// The path that `entries` are for. A folder's name ends in a separator.
    listed: Option<String>,
    entries: Vec<String>,
    /// Whether saving would replace a file.
    replaces: bool,
}

impl Browser {
    pub fn new(purpose: Purpose, folder: Option<&Path>) -> Self {
        let folder = folder.map(PathBuf::from).or_else(std::env::home_dir).unwrap_or_default();
        Self {
            purpose,
            path: folder.join("").to_string_lossy().into(),
            listed: None,
            entries: Vec::new(),
            replaces: false,
        }
    }

    /// The folder part of the path, and the name after it.
    fn split(&self) -> (&str, &str) {
        self.path.split_at(self.path.rfind(std::path::is_separator).map_or(0, |place| place + 1))
    }

    fn chosen(&self) -> PathBuf {
        let path = PathBuf::from(self.path.trim().trim_matches('"'));
        self.purpose
            .ending()
            .filter(|ending| path.extension().is_none_or(|own| own != *ending))
            .map_or(path.clone(), |ending| path.with_added_extension(ending))
    }

    fn list(&mut self) {
        self.replaces = self.purpose.ending().is_some() && self.chosen().exists();
        let (folder, name) = self.split();
        let start =
            if Path::new(&self.path).exists() { String::new() } else { name.to_lowercase() };
        let entries =
            Path::new(folder).read_dir().into_iter().flatten().flatten().filter_map(|entry| {
                let name = entry.file_name().into_string().ok().filter(|name| {
                    !name.starts_with('.') && name.to_lowercase().starts_with(&start)
                })?;
                Some(if entry.path().is_dir() { format!("{name}{MAIN_SEPARATOR}") } else { name })
            });
        self.entries = entries.take(MAX_ENTRIES).collect();
        self.entries
            .sort_by_cached_key(|name| (!name.ends_with(MAIN_SEPARATOR), name.to_lowercase()));
        self.listed = Some(self.path.clone());
    }

    pub fn show(&mut self, ui: &Ui) -> Choice {
        if self.listed.as_ref() != Some(&self.path) {
            self.list();
        }
        let (is_saving, room) = (self.purpose.ending().is_some(), ui.max_rect().size());
        let action = if self.replaces {
            "Replace"
        } else if is_saving {
            "Save"
        } else {
            "Open"
        };
        let modal = Modal::new(ui.scope_id().with("browser")).show(ui.ctx(), |ui| {
            ui.set_width((room.x - 80.0).min(560.0));
            let title = ui.label(self.purpose.title());
            let mut is_chosen = ui.horizontal(|ui| self.path_row(ui, title.id)).inner;
            is_chosen |= self.entry_list(ui, (room.y - 200.0).clamp(40.0, 300.0));
            // Replacing a file takes the button that says so.
            is_chosen &= !(is_saving && self.chosen().exists());
            let is_named = !(is_saving && self.split().1.trim().is_empty());
            ui.horizontal(|ui| {
                match (
                    ui.add_enabled(is_named, egui::Button::new(action)).clicked()
                        || (is_chosen && is_named),
                    ui.button("Cancel").clicked(),
                ) {
                    (true, _) => Choice::Chosen(self.chosen()),
                    (_, true) => Choice::Cancelled,
                    _ => Choice::Pending,
                }
            })
            .inner
        });
        if modal.should_close() { Choice::Cancelled } else { modal.inner }
    }

    /// Says whether Enter was pressed.
    fn path_row(&mut self, ui: &mut Ui, label: egui::Id) -> bool {
        if ui.button("Up").clicked()
            && let Some(parent) = Path::new(self.split().0).parent()
        {
            self.path = parent.join("").to_string_lossy().into();
        }
        let field = ui
            .add(TextEdit::singleline(&mut self.path).desired_width(f32::INFINITY))
            .labelled_by(label);
        field.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter))
    }

    /// Says whether a file was double-clicked.
    fn entry_list(&mut self, ui: &mut Ui, height: f32) -> bool {
        let (folder, name) = self.split();
        let area = ScrollArea::vertical()
            .id_salt(folder)
            .max_height(height)
            .min_scrolled_height(height)
            .auto_shrink(false);
        let clicked = area.show_rows(ui, ROW_HEIGHT, self.entries.len(), |ui, rows| {
            ui.spacing_mut().button_padding.y = 2.0;
            let mut click = |entry: &String| {
                let is_folder = entry.ends_with(MAIN_SEPARATOR);
                let row = ui.selectable_label(
                    entry == name,
                    RichText::new(entry).color(if is_folder { theme::DIM } else { theme::TEXT }),
                );
                row.clicked()
                    .then(|| (format!("{folder}{entry}"), row.double_clicked() && !is_folder))
            };
            self.entries[rows].iter().filter_map(&mut click).last()
        });
        clicked.inner.is_some_and(|(path, is_chosen)| {
            self.path = path;
            is_chosen
        })
    }
}
