<?xml version="1.0" encoding="utf-8"?>
<dataset id="sample">
<doc id="doc1">
<src lang="de"><p><seg id="1">die Katze setzte sich</seg><seg id="2">wir gingen heim</seg></p></src>
<ref lang="en" translator="A"><p><seg id="1">the cat sat down</seg><seg id="2">we went back home</seg></p></ref>
<hyp lang="en" system="fast"><p><seg id="1">the hat sat down</seg><seg id="2">we go back home</seg></p></hyp>
</doc>
</dataset>
