<?xml version="1.0" encoding="ISO-8859-1"?>
<!-- The messages of MWI_N03_001, with its unsubscription. -->
<scenario name="subscribe-and-end">
  <send retrans="500">
    <![CDATA[
      SUBSCRIBE sip:[field0]@home1.net SIP/2.0
      Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch];rport
      Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch].2
      Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch].3
      Max-Forwards: 68
      From: <sip:[field0]@home1.net>;tag=[pid].[call_number]
      To: <sip:[field0]@home1.net>
      Call-ID: [call_id]
      CSeq: 1 SUBSCRIBE
      Contact: <sip:[field0]@[local_ip]:[local_port]>
      P-Asserted-Identity: <sip:[field0]@home1.net>
      P-Charging-Vector: icid-value=[pid].[call_number];orig-ioi=home1.net
      Route: <sip:[remote_ip]:[remote_port];lr>, <sip:orig@[local_ip]:[local_port];lr>
      Record-Route: <sip:orig@[local_ip]:[local_port];lr>, <sip:pcscf@[local_ip]:[local_port];lr>
      Privacy: none
      Event: message-summary
      Expires: 7200
      Accept: application/simple-message-summary
      Content-Length: 0
    ]]>
  </send>
  <recv response="200" rrs="true"/>
  <recv request="NOTIFY"/>
  <send>
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_From:]
      [last_To:]
      [last_Call-ID:]
      [last_CSeq:]
      Contact: <sip:[field0]@[local_ip]:[local_port]>
      Content-Length: 0
    ]]>
  </send>
  <send retrans="500">
    <![CDATA[
      SUBSCRIBE [next_url] SIP/2.0
      Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch];rport
      Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch].2
      Via: SIP/2.0/UDP [local_ip]:[local_port];branch=[branch].3
      Max-Forwards: 68
      From: <sip:[field0]@home1.net>;tag=[pid].[call_number]
      To: <sip:[field0]@home1.net>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 2 SUBSCRIBE
      Contact: <sip:[field0]@[local_ip]:[local_port]>
      P-Asserted-Identity: <sip:[field0]@home1.net>
      P-Charging-Vector: icid-value=[pid].[call_number];orig-ioi=home1.net
      Event: message-summary
      Expires: 0
      Accept: application/simple-message-summary
      Content-Length: 0
    ]]>
  </send>
  <recv response="200"/>
  <recv request="NOTIFY"/>
  <send>
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_From:]
      [last_To:]
      [last_Call-ID:]
      [last_CSeq:]
      Contact: <sip:[field0]@[local_ip]:[local_port]>
      Content-Length: 0
    ]]>
  </send>
</scenario>
