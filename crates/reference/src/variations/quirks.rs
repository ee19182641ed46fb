//! Differences in behaviour, which the IUTs ask about with `node.has(..)` where they decide.

use super::{Effect, IutSet, Variation};

const AS: IutSet = IutSet::AS;
const UE: IutSet = IutSet::UE;
const SCSCF: IutSet = IutSet::SCSCF;
const SERVERS: IutSet = AS.and(SCSCF);

/// Makes the enum and its table from one row for each quirk, so that the two cannot drift apart. A row reads
/// `Variant "id" PARTIES, "what the IUT then does";` and its section says what kind of variation it is.
macro_rules! quirks {
    (
        faults { $($fault:ident $fault_id:literal $fault_parties:expr, $fault_about:literal;)+ }
        latent_faults { $($latent:ident $latent_id:literal $latent_parties:expr, $latent_about:literal;)+ }
        degenerate_faults { $($idle:ident $idle_id:literal $idle_parties:expr, $idle_about:literal;)+ }
        legal_styles { $($style:ident $style_id:literal $style_parties:expr, $style_about:literal;)+ }
    ) => {
        /// A decision that an IUT takes differently.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Quirk {
            $(#[doc = $fault_about] $fault,)+
            $(#[doc = $latent_about] $latent,)+
            $(#[doc = $idle_about] $idle,)+
            $(#[doc = $style_about] $style,)+
        }

        impl Quirk {
            /// The faults that take three or more operations to show, and that only `explore` finds.
            pub const LATENT: &[Self] = &[$(Self::$latent),+];
            /// The faults that replace an IUT's whole behaviour with next to nothing.
            pub(super) const DEGENERATE: &[Self] = &[$(Self::$idle),+];
        }

        pub(super) static ALL: &[Variation] = &[
            $(fault(Quirk::$fault, $fault_id, $fault_parties, $fault_about),)+
            $(fault(Quirk::$latent, $latent_id, $latent_parties, $latent_about),)+
            $(fault(Quirk::$idle, $idle_id, $idle_parties, $idle_about),)+
            $(style(Quirk::$style, $style_id, $style_parties, $style_about),)+
        ];
    };
}

const fn fault(quirk: Quirk, name: &'static str, parties: IutSet, about: &'static str) -> Variation {
    Variation { name, about, parties, legal: false, effect: Effect::Quirk(quirk) }
}

const fn style(quirk: Quirk, name: &'static str, parties: IutSet, about: &'static str) -> Variation {
    Variation { legal: true, ..fault(quirk, name, parties, about) }
}

quirks! {
    faults {
        KnowsNoCompactEvent "no-compact-event" AS, "does not know o: for Event";
        TakesAnyEvent "any-event" AS, "accepts an unknown event package";
        NeedsNoEvent "event-optional" AS, "accepts a SUBSCRIBE without Event";
        NeedsExpires "needs-expires" AS, "refuses a SUBSCRIBE without Expires";
        NeedsAccept "needs-accept" AS, "refuses a SUBSCRIBE without Accept";
        IgnoresAccept "ignores-accept" AS, "sends a body type that was not accepted";
        IgnoresQValues "ignores-q-values" AS, "picks the body type that is liked least";
        TakesAnyExpires "no-minimum" AS, "accepts an expiry below its minimum";
        RefusesMinimum "refuses-minimum" AS, "answers 423 to exactly its minimum";
        RefusesHour "refuses-hour" AS, "answers 423 to an hour, since its minimum is two";
        NeverChallenges "no-challenge" AS, "does not ask for credentials";
        RejectsCredentials "rejects-credentials" AS, "refuses the right credentials";
        TrustsAnyone "no-authorisation" AS, "lets anyone subscribe to any account";
        TrustsFrom "trusts-from" AS, "takes the sender from From, whatever identity is asserted";
        LeaksAtSubscribe "leaks-at-subscribe" AS, "tells a stranger the true state, and only keeps changes from it";
        SendsEmptyDecoys "empty-decoy" AS, "gives a stranger an active subscription without any state";
        ObeysCancel "obeys-cancel" AS, "drops a subscription when its SUBSCRIBE is cancelled";
        Sends202 "202-under-rfc6665" AS, "accepts with 202 although it follows RFC 6665";
        EndsOn202 "ends-on-202" AS, "drops a subscription when its NOTIFY is answered 202";
        NotifyingReads "notifying-reads" AS, "counts a message as old once it has notified of it";
        KeepsEntityTag "same-etag" AS, "keeps the entity-tag when a publication changes";
        KeepsRemovedPublication "keeps-publication" AS, "accepts the removal of a publication and keeps it";
        PublishesForAnyone "publishes-for-anyone" AS, "lets anyone publish for any user";
        NotifiesRefused "notifies-refused" AS, "sends a NOTIFY a moment after it has refused or challenged the SUBSCRIBE";
        IgnoresEventId "ignores-event-id" AS, "takes a second subscription in a dialog for a refresh of the first";
        EndsWholeDialog "ends-whole-dialog" AS, "drops both subscriptions of a dialog when one unsubscribes";
        RefusesSharingBarely "bare-403" AS, "refuses a second subscription in a dialog without saying why";
        KnowsOneIdentity "one-identity" AS, "knows only a user's first public identity";
        KnowsNoServiceIdentity "no-service-identity" AS.and(UE).and(SCSCF), "does not use the account's public service identity";
        RefusesRefresh "refuses-refresh" AS, "answers 481 to a timely refresh";
        RefusesSecondDialog "one-dialog" AS, "refuses a second subscription to an account";
        RevivesExpired "revives-expired" AS, "accepts a refresh of a subscription that has ended";
        KeepsOldContact "keeps-old-contact" AS.and(UE), "ignores the new Contact of a request in the dialog";
        KeepsFirstExpiry "refresh-keeps-expiry" AS, "accepts a refresh and leaves the subscription's end as it was";
        GoesDeafAtRefresh "mute-after-refresh" AS, "notifies no change once a subscription has been refreshed";
        AcceptsUnknownDialogs "accepts-unknown-dialog" AS, "answers 200 to a refresh of no subscription, and does nothing";
        TakesOldSequence "any-cseq" AS.and(UE), "takes a request whose CSeq is below an earlier one";
        TakesNewRouteSet "refresh-moves-route" AS, "takes a new route set from a refresh";
        EndsOnChallenge "ends-on-401" AS, "drops a subscription when its NOTIFY is challenged";
        EndsDespiteRetryAfter "ends-on-retry-after" AS, "drops a subscription when its NOTIFY is refused with Retry-After";
        SurvivesDuringCall "survives-481-in-call" AS, "keeps a subscription after a 481 while a call is up";
        NeedsOldConnection "needs-old-connection" AS, "sends NOTIFY only over the connection of the SUBSCRIBE";
        DropsAtRegistration "drops-at-register" AS, "forgets a user's subscriptions when the user registers again";
        NotifiesRegistered "notifies-unsubscribed" AS, "sends each change to a registered user who never subscribed";
        SilentAtRegistration "silent-at-register" AS, "sends no unsolicited NOTIFY after a registration";
        DarkAtRegistration "dark-at-register" AS, "tells a device that registers that no message waits";
        TellsOnlyWaiting "tells-only-waiting" AS, "sends no unsolicited NOTIFY when the last new message is gone";
        IgnoresNewContact "ignores-new-contact" AS, "sends no change to a user's new Contact";
        TellsRemovedContact "tells-removed-contact" AS, "goes on sending changes to a Contact that is no longer registered";
        MuteAfterRefusal "mute-after-refusal" AS, "sends no change to a device that has refused an unsolicited NOTIFY";
        MuteAfterRestart "mute-after-restart" AS, "sends no change unsolicited once it has been restarted";
        InventsToTag "invents-to-tag" AS, "gives an unsolicited NOTIFY a To tag";
        IgnoresUnsubscribe "ignores-unsubscribe" AS, "keeps a subscription active after Expires: 0";
        NeverExpires "never-expires" AS, "lets no subscription expire";
        ExpiresLate "expires-late" AS, "ends a subscription too late";
        ExpiresSilently "expires-silently" AS, "sends no NOTIFY at expiry";
        ExpiresAllDevices "expires-all-devices" AS, "drops all of an account's subscriptions when one expires";
        NotifiesEndedDialogs "notifies-ended" AS, "goes on notifying a subscription that it has terminated";
        SurvivesAnyRefusal "survives-refusal" AS, "keeps a subscription whatever the response to NOTIFY";
        EndsOnlyOn481 "ends-only-on-481" AS, "keeps a subscription after any refusal but 481";
        SurvivesTimeout "survives-timeout" AS, "keeps a subscription whose NOTIFY is never answered";
        IgnoresChanges "no-change-notify" AS, "sends no NOTIFY when the state changes";
        NotifiesOneDevice "notifies-one-device" AS, "tells only the oldest subscription of a change";
        NotifiesEveryone "notifies-everyone" AS, "tells other accounts' subscribers of a change";
        LeaksState "leaks-state" AS, "sends the state of a changed account to other accounts' subscribers";
        MixesAccounts "mixes-accounts" AS, "answers a refresh with the state of the account that changed last";
        HasOneLamp "one-lamp" AS, "empties the mailbox that got the message before, when another gets one";
        RestartEmptiesMailboxes "restart-empties-mailboxes" AS, "reports every mailbox as empty after a restart";
        RestartLoadsOneMailbox "restart-loads-one-mailbox" AS, "reports all mailboxes but the first as empty after a restart";
        NotifiesTwice "notifies-twice" AS, "sends two NOTIFYs for one change";
        NeverPauses "no-rate-limit" AS, "sends a NOTIFY for every change at once";
        DivertsNotify "diverts-notify" AS, "applies call forwarding to NOTIFY";
        CopiesNotifyToTarget "copies-notify" AS, "sends NOTIFY to the forwarding target as well";
        FollowsRedirect "follows-redirect" AS, "sends the NOTIFY on to the Contact of a 302";
        LosesDeposits "idle-deposit" AS, "reports a deposit as done and does nothing";
        IgnoresClearing "idle-clear" AS, "reports the mailbox as emptied and does nothing";
        CountsAllAsVoice "all-voice" AS, "counts every class of message as voice";
        CountsTwice "counts-twice" AS, "adds two for each new message";
        ForgetsToCount "stale-counts" AS, "notifies of a new message without counting it";
        IgnoresUrgency "ignores-urgency" AS, "counts an urgent message as a normal one";
        ReadingDeletes "read-deletes" AS, "does not count a read message as old";
        KeepsLampOn "lamp-stays-on" AS.and(UE), "never goes back to no messages waiting";
        DescribesAtOnce "headers-in-first-notify" AS, "puts message headers in the first NOTIFY";
        DescribesAgain "repeats-headers" AS, "describes messages again that it has described before";
        IgnoresFilters "ignores-filter" AS, "accepts a filter and sends the whole state";
        FiltersAll "filters-all" AS, "sends no tuple to a watcher with a filter";
        ForgetsFilters "forgets-filter" AS, "drops a filter at a refresh without a body";
        KeepsFilters "keeps-filter" AS, "ignores the removal of a filter";
        IgnoresTriggers "ignores-trigger" AS, "notifies of a change that the filter does not ask for";
        TakesAnyFilter "any-filter" AS, "accepts a filter that it cannot read";
        NeedsNoEventlist "list-for-anyone" AS, "sends a list to a watcher that does not support lists";
        TakesCopiesAsNew "no-transactions" AS.and(UE), "takes a retransmitted request for a new one";
        IgnoresCopies "ignores-retransmission" AS.and(UE), "does not answer a retransmitted request";
        NeverRefreshes "no-refresh" UE, "lets its subscription expire";
        QuitsInsteadOfRefreshing "unsubscribes-instead" UE, "unsubscribes when it should refresh";
        RefreshesLate "refreshes-late" UE, "refreshes after the subscription has expired";
        RefreshesInNewDialog "refreshes-anew" UE, "opens a new dialog instead of refreshing";
        RefreshesOnlyByNotify "ignores-grant" UE, "times its refresh only by the expires of a NOTIFY";
        RefreshesEndedDialog "refreshes-terminated" UE, "refreshes a subscription that was terminated";
        GivesUp "gives-up" UE, "does not subscribe again after a subscription is lost";
        RetriesInOldDialog "retries-in-dialog" UE, "repeats a failed refresh instead of subscribing anew";
        RetriesLateInOldDialog "retries-late-in-dialog" UE, "repeats a failed refresh after a long pause";
        ReusesCallId "reuses-call-id" UE, "subscribes anew with the old Call-ID";
        ReusesFromTag "reuses-from-tag" UE, "subscribes anew with the old From tag";
        KeepsRefusedSubscription "keeps-refused" UE, "still takes NOTIFYs after a refusal that ends its subscription";
        DropsEventId "drops-event-id" UE, "subscribes with an id in Event, and refreshes without it";
        AddsEventId "adds-event-id" UE, "subscribes without an id in Event, and refreshes with one";
        TakesAnyEventId "any-event-id" UE, "takes a NOTIFY whose id in Event is not that of its subscription";
        EndsAtAnyReason "ends-at-any-reason" UE, "takes an active NOTIFY with a reason for the end";
        AwaitsAnyRetryAfter "awaits-any-retry-after" UE, "waits for retry-after although it was deactivated";
        RefusesEmptyFinalNotify "refuses-empty-notify" UE, "answers 400 to a last NOTIFY without a body";
        RefusesMessageHeaders "refuses-message-headers" UE, "refuses a summary with message headers";
        ForgetsAtCancel "forgets-at-cancel" UE, "drops its subscription when a NOTIFY is cancelled";
        CancelsSubscribe "cancels-subscribe" UE, "sends a CANCEL after its first SUBSCRIBE";
        HasNoTimerN "no-timer-n" UE, "waits for ever for a NOTIFY, and for further forks";
        TakesRouteFromGrant "route-from-2xx" UE, "takes its route set from the 2xx under RFC 6665 too";
        FollowsFork "follows-fork" UE, "sends its refresh to the Contact of a second notifier";
        Polls "polls" UE, "fetches the state again and again instead of subscribing";
        PollsUnsigned "polls-unsigned" UE, "polls, and forgets its credentials each time";
        LeavesWithoutUnsubscribing "no-unsubscribe" UE, "logs off without unsubscribing";
        RetriesWhenBarred "retries-after-489" UE, "subscribes again after 489 or 405";
        RetriesAtRegistration "retries-at-register" UE, "subscribes anew at each re-REGISTER, also after 489 or 405";
        IgnoresDialling "idle-dial" UE, "reports a call as made and does nothing";
        NeverRegistersAgain "no-re-register" UE, "lets its registration expire";
        NeverBacksOff "no-back-off" UE, "repeats a refused SUBSCRIBE without growing pauses";
        IgnoresMinExpires "ignores-min-expires" UE, "asks for the same expiry again after 423";
        IgnoresReason "ignores-reason" UE, "subscribes again at once, whatever ended the subscription";
        RefusesEarlyNotify "refuses-early-notify" UE, "answers 481 to a NOTIFY that overtakes the 200";
        RefusesFinalNotify "refuses-final-notify" UE, "answers 481 to the NOTIFY that follows its unsubscription";
        RefusesPending "refuses-pending" UE, "answers 481 to a pending NOTIFY";
        ReplacesPending "replaces-pending" UE, "subscribes anew when its subscription is pending";
        Refuses202 "refuses-202" UE, "takes a 202 for a refusal";
        RefusesSequenceGap "refuses-cseq-gap" UE, "answers 500 to a NOTIFY whose CSeq skips a number";
        PostponesRefresh "postpones-refresh" UE, "starts its refresh timer anew at every NOTIFY";
        IgnoresTimeLeft "ignores-time-left" UE, "ignores the expires of a NOTIFY";
        GivesUpAtChallenge "drops-challenged-refresh" UE, "drops its subscription when a refresh is challenged";
        LoopsOnBare401 "loops-on-401" UE, "repeats its SUBSCRIBE at once after a 401 without a challenge";
        NeedsCounts "needs-counts" UE, "shows nothing of a body that is only the status line";
        DarkensAtRegistration "dark-after-register" UE, "switches its lamp off when it registers again";
        DropsSubscriptionAtRegistration "unsubscribed-by-register" UE, "forgets its subscription when it registers again";
        IgnoresNotifyInCall "deaf-in-call" UE, "does not show a NOTIFY that comes during a call";
        HangsOnUnsolicited "hangs-on-unsolicited" UE, "hangs at a NOTIFY without a To tag";
        RefusesUnsolicited "refuses-unsolicited" UE, "answers 481 to an unsolicited NOTIFY although it is set to take one";
        NeedsState "needs-state" UE, "answers 400 to an unsolicited NOTIFY without Subscription-State";
        IgnoresTerminated "ignores-terminated" UE, "accepts an unsolicited NOTIFY that says terminated, and does not show it";
        NeedsDomainInTo "needs-domain-in-to" UE, "answers 404 to an unsolicited NOTIFY whose To names the phone's own host";
        MixesLines "mixes-lines" UE, "shows an unsolicited NOTIFY for another line as its own";
        TakesAnyPackage "any-package" UE, "takes a NOTIFY of another event package in its dialog";
        RefusesForks "refuses-forks" UE, "answers 481 to a second notifier";
        TakesAnyNotify "any-notify" UE, "answers 200 to a NOTIFY for an unknown dialog";
        ReadsOnlyUsualBodies "rigid-body" UE, "refuses a short or oddly spelt body";
        ShowsNothing "shows-nothing" UE, "answers NOTIFY and shows nothing";
        ShowsFirstStateOnly "stale-display" UE, "never updates its display";
        InvertsLamp "inverts-lamp" UE, "shows the opposite of Messages-Waiting";
        SwapsCounts "swaps-counts" UE, "shows old counts as new ones";
        MiscountsOtherClasses "miscounts-classes" UE, "adds old to new in the classes other than voice";
        WrapsCounts "wraps-counts" UE, "shows a count above 2^32-1 as zero";
        IgnoresListGaps "ignores-list-gap" UE, "does not ask for the whole list after a missed version";
        SubscribesUnprotected "unprotected-subscribe" UE, "sends SUBSCRIBE without ESP despite its security agreement";
        UsesWrongSpi "wrong-spi" UE, "sends with another SPI than the agreed one, under IPsec";
        UsesWrongPort "wrong-protected-port" UE, "sends from its server port, under IPsec";
        UsesWrongKey "wrong-esp-key" UE, "signs with another key than IK, under IPsec";
        AltersSecurityVerify "security-verify-differs" UE, "does not repeat Security-Server exactly, under IPsec";
        Floods "flood" UE, "sends a thousand SUBSCRIBEs a second";
    }
    latent_faults {
        FetchDropsRefreshed "fetch-drops-refreshed" AS, "drops the subscriptions that have been refreshed when a device fetches";
        UnsubscribeDropsThird "unsubscribe-drops-third" AS, "drops the newest of three devices when another unsubscribes";
        RefusalDropsRefreshed "refusal-drops-refreshed" AS, "also drops the devices that have refreshed when one refuses a NOTIFY";
        ThirdSurvivesRefusal "third-survives-refusal" AS, "keeps one of three subscriptions although it has refused a NOTIFY";
        RefusesSecondFetch "refuses-second-fetch" AS, "answers 500 to the second fetch in the life of a subscription";
        ExpiryReadsMessages "expiry-reads-messages" AS, "marks the messages as read when one of several devices expires";
        ReadFreezesSecondDevice "read-freezes-second-device" AS, "goes on telling the newest of several devices the state before a read";
        DepositForgetsOld "deposit-forgets-old" AS, "loses the old count at the first message after a read";
        AnnouncesOldAsNew "announces-old-as-new" AS, "counts the old messages as new in the NOTIFY for the first one after a read";
        DepositRestoresCleared "deposit-restores-cleared" AS, "counts cleared messages again at the next one, if a device has refreshed";
        HangUpDropsRefreshed "hang-up-drops-refreshed" UE, "forgets its subscription at the end of a call during which it has refreshed";
        RegisterDropsRefreshed "register-drops-refreshed" UE, "forgets a subscription that it has refreshed when it registers again";
        CallBackDropsSubscription "call-back-drops-subscription" UE, "forgets its subscription when it makes a call after it has taken one";
        ChallengeRefusesCrossing "challenge-refuses-crossing" UE, "answers 481 to a NOTIFY that overtakes the 200 to a challenged refresh";
        LogoffDropsRefreshing "logoff-drops-refreshing" UE, "answers 481 to the last NOTIFY if its user has logged off during a refresh";
        RefreshAdmitsUnsolicited "refresh-admits-unsolicited" UE, "takes an unsolicited NOTIFY for the one that its refresh will bring";
        RefusesResubscribedInCall "refuses-resubscribed-in-call" UE, "answers 486 to the first NOTIFY of a later subscription during a call";
        RefusesLaterForks "refuses-later-forks" UE, "answers 481 to a second notifier in any subscription but its first";
        RefusesHeadersAfterClear "refuses-headers-after-clear" UE, "refuses a summary with message headers right after its lamp has gone off";
        HangUpRestoresDisplay "hang-up-restores-display" UE, "goes back at the end of a call to what it showed when it registered in that call";
        ChallengeStopsRefreshes "challenge-stops-refreshes" UE, "refreshes no more once a refresh has been challenged";
    }
    degenerate_faults {
        NeverNotifies "never-notifies" SERVERS, "answers 200 to every SUBSCRIBE and never notifies";
        RefusesAll "refuses-all" SERVERS, "answers 403 to everything";
        TerminatesAtOnce "terminates-at-once" SERVERS, "accepts every SUBSCRIBE and terminates it at once";
        StaysPending "stays-pending" SERVERS, "leaves every subscription pending for ever";
        RepeatsConstantState "constant-state" SERVERS, "tells everybody of one new voice message, whatever happens";
        Hangs "hangs" UE, "hangs once its first SUBSCRIBE is out";
        AgreesToEverything "agrees-to-everything" UE, "subscribes once, answers 200 to everything, and does nothing else";
    }
    legal_styles {
        StoresLate "late-store" AS, "changes the mailbox some time after the action has ended";
        RestatesState "restated-notify" AS, "restates the old state in another spelling while it stores a message";
        StartsWithoutBody "summary-follows" AS, "sends a NOTIFY without a body before the one with the state";
        InsistsOnImsCall "ims-call" AS, "takes a call only with reliable provisional responses, preconditions and AMR";
        ShedsLoad "busy-once" AS, "answers a user's first SUBSCRIBE with 503 and Retry-After";
        PolicesOptions "policed-options" AS, "answers at most two OPTIONS in a second";
        FetchesFirst "fetch-first" UE, "fetches the state before it subscribes";
        UsesEventId "event-id" UE, "gives its subscription an id in Event";
        SubscribesToAlias "subscribes-to-alias" UE, "subscribes to another of its user's public identities";
        RegistersAnew "registers-anew" UE, "de-registers after 489 or 405, registers afresh, and then subscribes";
        TidiesUp "tidies-up" UE, "unsubscribes once in the dialog of a subscription that has been ended";
        ResubscribesAtOnce "resubscribes-at-once" UE, "subscribes anew without a pause where the reason allows that";
        HasSecondLine "second-line" UE, "first registers and subscribes a second line";
        WatchesSecondMailbox "second-mailbox" UE, "first subscribes to a shared mailbox";
        AcceptsOtherLines "accepts-other-lines" UE, "answers 200 to an unsolicited NOTIFY for another line";
        OmitsState "unsolicited-without-state" AS, "sends an unsolicited NOTIFY without Subscription-State";
        SaysTerminated "unsolicited-terminated" AS, "says terminated in an unsolicited NOTIFY";
        AddressesOwnHost "unsolicited-to-contact" AS, "puts the device's Contact into the To of an unsolicited NOTIFY";
        TellsAllAtRegistration "tells-all-at-register" AS, "tells each of a user's devices the state when one registers";
        GrantsLess "shorter-grants" AS, "grants a quarter of what is asked";
        NeverExtends "refresh-gets-time-left" AS, "grants a refresh only the time that was left";
        GrantsRefreshNothing "refresh-gets-zero" AS, "grants a refresh no time, and so ends the subscription";
        ShortensByNotify "shortens-by-notify" AS, "halves a long subscription in its NOTIFY";
        ExpiresEarly "expires-early" AS, "ends a short subscription openly after a third of its time";
        HandsOver "hands-over" AS, "ends a refreshed subscription openly at the next change";
        KeepsSixSubscriptions "six-subscriptions" AS, "openly ends an account's oldest subscription when it has more than six";
        AnnouncesShutdown "announces-shutdown" AS, "ends each subscription openly before a restart";
        EndsWithoutState "final-notify-empty" AS, "leaves the state out of the NOTIFY for an unsubscription";
        SendsDecoys "decoy" AS, "hides its refusal of a stranger behind a made-up state";
        RejectsLate "late-refusal" AS, "accepts a stranger and then ends the subscription as rejected";
        RefusesStrangersOddly "strangers-get-500" AS, "refuses a stranger with 500";
        IgnoresNat "ignores-nat" AS, "sends NOTIFY to the Contact of a subscriber behind NAT";
        ChecksFiltersLate "late-filter-check" AS, "answers an invalid filter with 202, and then ends the subscription";
        FiltersSlowly "slow-filter" AS, "sends an empty NOTIFY to a watcher with a filter";
        StartsPlain "plain-while-pending" AS, "sends plain PIDF in a pending NOTIFY before the partial format";
        RecoversDialogs "recovers-dialogs" AS, "takes up a subscription that it does not know from its refresh";
        RefusesSharing "no-dialog-sharing" AS, "refuses a second subscription in a dialog, and says why";
        StartsFilled "mailbox-not-empty" AS, "starts with new and old messages of every class";
        StartsPending "pending-first" AS, "sends a pending NOTIFY before the active one";
        RepeatsState "redundant-notify" AS, "sends the unchanged state a second time";
        NamesServiceIdentity "account-by-service-identity" AS, "names the public service identity in Message-Account";
        Declines "declines" AS, "refuses with 603 instead of 403";
        LeavesStrangersPending "strangers-pending" AS, "leaves an unauthorised watcher pending";
        UsesSha256 "sha-256" AS, "challenges with SHA-256";
        UsesSha512 "sha-512-256" AS, "challenges with SHA-512-256";
        UsesAuthInt "auth-int" AS, "challenges with qop auth-int";
        UsesNoQop "no-qop" AS, "challenges without qop";
        UsesNoncesOnce "stale-nonces" AS, "takes each nonce only once";
        GivesNextNonce "nextnonce" AS, "gives a nextnonce in the 200 to REGISTER";
        StartsListsBare "list-states-later" AS, "sends the states of a list's members after the list";
        ChallengesAsProxy "proxy-challenge" SCSCF, "challenges with 407";
        SendsStrays "stray-requests" AS.and(UE), "sends OPTIONS and requests of other services in between";
        SendsFromAnotherPort "other-source-port" IutSet::ALL, "sends requests from another port than it listens on";
        OpensOwnConnection "own-connection" AS, "opens a connection of its own for NOTIFY";
        WatchesRegistration "reg-event" UE, "subscribes to its registration, and starts afresh when that is deactivated";
        HasWornSim "worn-sim" UE, "has a SIM whose sequence number is far ahead, and asks to resynchronise";
        SkipsRegistration "no-registration" UE, "subscribes without registering";
        RefreshesAtTheLastMoment "late-legal-refresh" UE, "refreshes at nine tenths of the grant";
    }
}
