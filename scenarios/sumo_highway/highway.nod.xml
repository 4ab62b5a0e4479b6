<nodes>
    <node id="west" x="0.0" y="0.0"/>
    <node id="merge" x="431.5" y="110.2"/>
    <node id="taper" x="594.9" y="224.7"/>
    <node id="east" x="874.7" y="688.3"/>
    <node id="slip" x="215.2" y="-52.4"/>
</nodes>
