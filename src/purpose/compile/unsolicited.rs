//! The steps for NOTIFYs outside any subscription, and for the devices that get them.

use mwi_sip::Method;

use super::Compiler;
use crate::profile::yaml::{FileError, Place};
use crate::purpose::file::{ListenFile, RegistrationFile};
use crate::purpose::matcher::Context;
use crate::purpose::{Kind, Listen};

impl Compiler<'_> {
    /// Whether an earlier `listen` step has given a device this name.
    pub(super) fn is_device(&self, dialog: &str) -> bool {
        self.steps.iter().any(|step| step.dialog == dialog && matches!(step.kind, Kind::Listen(_)))
    }

    pub(super) fn listen(&mut self, file: &ListenFile, place: Place) -> Result<(), FileError> {
        let dialog = self.dialog_of(&file.dialog);
        if self.dialogs.iter().any(|named| named.name == dialog) {
            return Err(self.error(place, format!("the name `{dialog}` is taken; give this device another `dialog`")));
        }
        let listen = Listen { user: self.optional_template(&file.user)? };
        self.mark_dialog(&dialog, true);
        self.push(Kind::Listen(listen), place, Some(&dialog)).name = file.name.clone();
        Ok(())
    }

    pub(super) fn registration(&mut self, kind: Kind, file: &RegistrationFile, place: Place) -> Result<(), FileError> {
        if let Some(dialog) = &file.dialog
            && !self.is_device(dialog)
        {
            return Err(self.error(place, format!("no earlier `listen` step has the dialog `{dialog}`; add one")));
        }
        self.push(kind, place, file.dialog.as_deref()).name = file.name.clone();
        Ok(())
    }

    pub(super) fn check_unsolicited(&self, method: Method, dialog: &str, place: Place) -> Result<(), FileError> {
        if method != Method::Notify {
            return Err(self.error(place, "only a NOTIFY can be `unsolicited`"));
        }
        let opens = |kind: &Kind| matches!(kind, Kind::Expect(expect) if expect.opens_dialog);
        if self.steps.iter().any(|step| step.dialog == dialog && opens(&step.kind)) {
            let cause = format!("the IUT has opened the dialog `{dialog}`; give this NOTIFY another `dialog`");
            return Err(self.error(place, cause));
        }
        Ok(())
    }
}
