<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-rcv">
    <comment>rcv lossless image or video</comment>
    <generic-icon name="video-x-generic"/>
    <magic priority="50">
      <match type="string" offset="0" value="\x89RCV"/>
    </magic>
    <glob pattern="*.rcv"/>
  </mime-type>
</mime-info>
