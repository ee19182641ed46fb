<?xml version="1.0" encoding="UTF-8"?>
<!-- A voicemail server that takes a call only with PRACK, a precondition and AMR-WB, and then wants it refreshed. -->
<scenario name="ims-voicemail">
  <recv request="INVITE">
    <action>
      <ereg search_in="hdr" header="Supported:" regexp="100rel.*precondition.*timer" check_it="true" assign_to="seen"/>
      <ereg search_in="body" regexp="a=rtpmap:97 AMR-WB/16000" check_it="true" assign_to="seen"/>
      <ereg search_in="hdr" header="CSeq:" regexp="[0-9]+" assign_to="sequence"/>
      <ereg search_in="msg" regexp="Via: .*branch=[^[:space:]]+" assign_to="vias"/>
      <ereg search_in="hdr" header="Record-Route:" regexp=".*" assign_to="routes"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    SIP/2.0 183 Session Progress
    [last_Via:]
    [last_Record-Route:]
    [last_From:]
    [last_To:];tag=[pid]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:voicemail@[local_ip]:[local_port]>
    Require: 100rel, precondition
    RSeq: 4711
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=sipp 1 1 IN IP4 [local_ip]
    s=-
    c=IN IP4 [media_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 97
    a=rtpmap:97 AMR-WB/16000
    a=curr:qos local sendrecv
    a=curr:qos remote none
    a=des:qos mandatory local sendrecv
    a=des:qos mandatory remote sendrecv
    a=conf:qos remote sendrecv
  ]]></send>
  <recv request="PRACK">
    <action>
      <ereg search_in="hdr" header="RAck:" regexp="4711 ([0-9]+) INVITE" check_it="true" assign_to="seen,acknowledged"/>
      <strcmp assign_to="difference" variable="acknowledged" variable2="sequence"/>
      <test assign_to="is_wrong" variable="difference" compare="not_equal" value="0"/>
    </action>
  </recv>
  <recv request="NEVER" timeout="1" condexec="is_wrong"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
  <recv request="UPDATE">
    <action>
      <ereg search_in="body" regexp="a=curr:qos local sendrecv" check_it="true" assign_to="seen"/>
      <ereg search_in="body" regexp="a=des:qos mandatory local sendrecv" check_it="true" assign_to="seen"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:voicemail@[local_ip]:[local_port]>
    Content-Type: application/sdp
    Content-Length: [len]

    v=0
    o=sipp 1 2 IN IP4 [local_ip]
    s=-
    c=IN IP4 [media_ip]
    t=0 0
    m=audio [media_port] RTP/AVP 97
    a=rtpmap:97 AMR-WB/16000
    a=curr:qos local sendrecv
    a=curr:qos remote sendrecv
    a=des:qos mandatory local sendrecv
    a=des:qos mandatory remote sendrecv
  ]]></send>
  <send retrans="500"><![CDATA[
    SIP/2.0 200 OK
    [$vias]
    Record-Route:[$routes]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    CSeq: [$sequence] INVITE
    Contact: <sip:voicemail@[local_ip]:[local_port]>
    Allow: INVITE, ACK, BYE, PRACK, UPDATE
    Require: timer
    Session-Expires: 90;refresher=uac
    Content-Length: 0
  ]]></send>
  <recv request="ACK"/>
  <!-- The refresh is due after 45 s, and one that came during this pause would fail the call. -->
  <pause milliseconds="40000"/>
  <recv request="UPDATE" timeout="10000">
    <action>
      <ereg search_in="hdr" header="Session-Expires:" regexp="90;refresher=uac" check_it="true" assign_to="seen"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:voicemail@[local_ip]:[local_port]>
    Require: timer
    Session-Expires: 90;refresher=uac
    Content-Length: 0
  ]]></send>
  <recv request="BYE"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0
  ]]></send>
</scenario>
