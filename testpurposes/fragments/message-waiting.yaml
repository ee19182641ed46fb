# One new message, in a mailbox that was emptied if the profile can do that.
steps:
  - clear: { optional: true }
  - deposit: { class: voice-message }
