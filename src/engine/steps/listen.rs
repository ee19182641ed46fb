//! The `listen` step: a device of a user's, which gets the server's NOTIFYs outside any subscription.

use mwi_sip::Method;
use tokio::time::Instant;

use crate::engine::history::Effect;
use crate::engine::lower::{Dialog, NewDialog, Sender};
use crate::engine::procedures::requests::{self, Binding};
use crate::engine::test_run::TestRun;
use crate::engine::verdict::{Obstacle, StepResult};
use crate::profile::Interface;
use crate::purpose::{Listen, Step};

pub(super) async fn run(run: &mut TestRun, step: &Step, listen: &Listen) -> StepResult {
    let started = Instant::now();
    let user = run.values(step).text_or(listen.user.as_ref(), &run.lease.user.uri)?;
    let is_users = |dialog: &&Dialog| dialog.is_device() && dialog.party().user().identities().any(|own| *own == user);
    let devices: Vec<&Dialog> = run.lower.dialogs().all_named().filter(is_users).collect();
    let bindings = devices.iter().filter(|device| device.is_registered()).count() + 1;
    let sender = if devices.is_empty() { Sender::Device } else { Sender::FurtherDevice };
    if sender == Sender::FurtherDevice && run.profile().iut.interface != Interface::Gm {
        return Err(Obstacle::FurtherDeviceOffGm.into());
    }
    let registers = run.profile().registers_users();
    let method = if registers { Method::Register } else { Method::Notify };
    let device = run.lower.open_dialog(NewDialog { name: &step.dialog, method, from: &user, to: &user, sender })?;
    if registers {
        run.announce(&"registration", requests::patience(run));
        let outcome = requests::change_binding(run, device, Binding::Renew).await?;
        let accepted = outcome.map_err(|cause| Obstacle::RegistrationFailed { user: user.clone(), cause })?;
        if bindings > 1 && accepted.entries("Contact").count() < bindings {
            return Err(Obstacle::DeviceDisplaced { user }.into());
        }
    }
    run.history.record(step, Effect::since(started));
    Ok(())
}
