<routes>
    <vType id="car" vClass="passenger" length="4.5"/>
    <vType id="lorry" vClass="trailer" maxSpeed="23"/>
    <route id="east" edges="approach merging onward"/>
    <route id="joining" edges="ramp merging onward"/>
    <route id="west" edges="westbound"/>
    <flow id="carEast" type="car" route="east" end="100" period="5" departLane="random" departSpeed="max"/>
    <flow id="carWest" type="car" route="west" end="100" period="5" departLane="random" departSpeed="max"/>
    <flow id="carRamp" type="car" route="joining" end="100" period="12" departSpeed="max"/>
    <flow id="lorryEast" type="lorry" route="east" end="100" period="11" departSpeed="max"/>
    <flow id="lorryWest" type="lorry" route="west" end="100" period="13" departSpeed="max"/>
</routes>
