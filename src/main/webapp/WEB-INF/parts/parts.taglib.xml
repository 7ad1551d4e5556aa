<?xml version="1.0" encoding="UTF-8"?>
<facelet-taglib xmlns="https://jakarta.ee/xml/ns/jakartaee" version="4.0">
  <namespace>gatehouse</namespace>
  <tag><tag-name>picture</tag-name><source>picture.xhtml</source></tag>
  <tag><tag-name>events</tag-name><source>events.xhtml</source></tag>
  <tag><tag-name>select</tag-name><source>select.xhtml</source></tag>
  <tag><tag-name>tick</tag-name><source>tick.xhtml</source></tag>
  <tag><tag-name>reach</tag-name><source>reach.xhtml</source></tag>
  <tag><tag-name>grants</tag-name><source>grants.xhtml</source></tag>
  <tag><tag-name>pairs</tag-name><source>pairs.xhtml</source></tag>
  <tag><tag-name>field</tag-name><source>field.xhtml</source></tag>
</facelet-taglib>
