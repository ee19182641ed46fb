# One new fax, in a mailbox that was emptied if the profile can do that.
steps:
  - clear: { optional: true }
  - deposit: { class: fax-message }
