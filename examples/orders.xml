<?xml version="1.0" encoding="UTF-8"?>
<orders>
  <order id="1001" state="paid">
    <customer><name>Ada</name><zip>02139</zip></customer>
    <item count="2">Lamp</item>
    <item>Bulb</item>
  </order>
  <order id="1002">
    <customer><company>Salt &amp; Stone</company><zip>10115</zip></customer>
    <item count="12">Chair</item>
    <note>Ring <em>twice</em>.</note>
  </order>
</orders>
