<?xml version="1.0" encoding="UTF-8"?>

<!-- generated on 2026-12-20T10:11:00.604706+00:00 by Eclipse SUMO sumo 1.28.0
<sumoConfiguration xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/sumoConfiguration.xsd">

    <input>
        <net-file value="highway.net.xml"/>
        <route-files value="highway.rou.xml"/>
    </input>

    <output>
        <fcd-output value="highway.fcd.xml"/>
        <fcd-output.attributes value="x,y,angle,type,speed"/>
    </output>

    <time>
        <end value="91"/>
    </time>

    <report>
        <no-step-log value="true"/>
    </report>

    <fcd_device>
        <device.fcd.begin value="60"/>
    </fcd_device>

    <random_number>
        <seed value="1"/>
    </random_number>

</sumoConfiguration>
-->

<fcd-export xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="http://sumo.dlr.de/xsd/fcd_file.xsd">
    <timestep time="60.00">
        <vehicle id="carEast.10" x="313.68" y="107.46" angle="69.25" type="car" speed="31.96"/>
        <vehicle id="carEast.11" x="151.23" y="60.38" angle="81.18" type="car" speed="29.58"/>
        <vehicle id="carEast.12" x="4.63" y="50.93" angle="88.40" type="car" speed="37.48"/>
        <vehicle id="carEast.6" x="721.19" y="406.53" angle="37.60" type="car" speed="23.17"/>
        <vehicle id="carEast.7" x="760.58" y="468.43" angle="31.70" type="car" speed="35.70"/>
        <vehicle id="carEast.8" x="656.77" y="335.11" angle="43.96" type="car" speed="37.46"/>
        <vehicle id="carEast.9" x="416.23" y="152.98" angle="62.86" type="car" speed="35.38"/>
        <vehicle id="carRamp.2" x="858.40" y="677.66" angle="18.33" type="car" speed="31.46"/>
        <vehicle id="carRamp.3" x="728.65" y="421.46" angle="37.61" type="car" speed="34.81"/>
        <vehicle id="carRamp.4" x="424.75" y="149.40" angle="59.74" type="car" speed="20.89"/>
        <vehicle id="carRamp.5" x="219.77" y="1.70" angle="50.42" type="car" speed="23.90"/>
        <vehicle id="carWest.10" x="758.63" y="471.39" angle="211.18" type="car" speed="28.45"/>
        <vehicle id="carWest.11" x="826.89" y="601.29" angle="201.59" type="car" speed="31.19"/>
        <vehicle id="carWest.12" x="868.87" y="737.53" angle="195.18" type="car" speed="35.24"/>
        <vehicle id="carWest.3" x="69.65" y="60.23" angle="265.29" type="car" speed="24.84"/>
        <vehicle id="carWest.4" x="92.90" y="58.94" angle="265.30" type="car" speed="30.25"/>
        <vehicle id="carWest.5" x="136.07" y="64.65" angle="261.95" type="car" speed="28.48"/>
        <vehicle id="carWest.6" x="188.03" y="74.10" angle="258.94" type="car" speed="29.87"/>
        <vehicle id="carWest.7" x="438.80" y="172.41" angle="239.75" type="car" speed="24.61"/>
        <vehicle id="carWest.8" x="447.52" y="173.79" angle="239.74" type="car" speed="36.21"/>
        <vehicle id="carWest.9" x="713.31" y="412.03" angle="217.61" type="car" speed="24.80"/>
        <vehicle id="lorryEast.1" x="858.48" y="667.73" angle="18.33" type="lorry" speed="22.70"/>
        <vehicle id="lorryEast.2" x="749.03" y="445.41" angle="34.22" type="lorry" speed="22.70"/>
        <vehicle id="lorryEast.3" x="580.93" y="259.21" angle="50.20" type="lorry" speed="22.76"/>
        <vehicle id="lorryEast.4" x="369.94" y="127.03" angle="66.21" type="lorry" speed="22.57"/>
        <vehicle id="lorryEast.5" x="107.86" y="54.19" angle="82.56" type="lorry" speed="22.48"/>
        <vehicle id="lorryWest.1" x="111.42" y="64.39" angle="261.94" type="lorry" speed="22.63"/>
        <vehicle id="lorryWest.2" x="391.36" y="147.43" angle="242.87" type="lorry" speed="22.91"/>
        <vehicle id="lorryWest.3" x="631.14" y="317.74" angle="223.94" type="lorry" speed="22.85"/>
        <vehicle id="lorryWest.4" x="802.80" y="556.32" angle="204.71" type="lorry" speed="22.68"/>
    </timestep>
    <timestep time="61.00">
        <vehicle id="carEast.10" x="343.55" y="118.89" angle="67.96" type="car" speed="32.04"/>
        <vehicle id="carEast.11" x="180.39" y="66.09" angle="78.93" type="car" speed="29.66"/>
        <vehicle id="carEast.12" x="41.58" y="51.96" angle="88.40" type="car" speed="37.02"/>
        <vehicle id="carEast.6" x="735.41" y="425.38" angle="34.52" type="car" speed="23.58"/>
        <vehicle id="carEast.7" x="779.04" y="498.94" angle="31.18" type="car" speed="35.72"/>
        <vehicle id="carEast.8" x="681.38" y="362.49" angle="40.53" type="car" speed="36.89"/>
        <vehicle id="carEast.9" x="447.15" y="169.88" angle="59.74" type="car" speed="35.41"/>
        <vehicle id="carRamp.2" x="867.45" y="707.87" angle="15.17" type="car" speed="31.60"/>
        <vehicle id="carRamp.3" x="748.69" y="450.59" angle="34.23" type="car" speed="35.42"/>
        <vehicle id="carRamp.4" x="441.11" y="162.65" angle="59.75" type="car" speed="20.81"/>
        <vehicle id="carRamp.5" x="237.52" y="16.37" angle="50.42" type="car" speed="23.03"/>
        <vehicle id="carWest.10" x="742.25" y="446.82" angle="214.24" type="car" speed="29.49"/>
        <vehicle id="carWest.11" x="813.74" y="572.44" angle="204.72" type="car" speed="31.66"/>
        <vehicle id="carWest.12" x="859.96" y="704.70" angle="195.18" type="car" speed="34.08"/>
        <vehicle id="carWest.3" x="44.58" y="58.45" angle="268.40" type="car" speed="25.19"/>
        <vehicle id="carWest.4" x="62.55" y="56.44" angle="265.30" type="car" speed="30.40"/>
        <vehicle id="carWest.5" x="106.13" y="60.41" angle="261.95" type="car" speed="30.19"/>
        <vehicle id="carWest.6" x="158.35" y="68.30" angle="258.94" type="car" speed="30.19"/>
        <vehicle id="carWest.7" x="417.30" y="160.72" angle="242.87" type="car" speed="24.53"/>
        <vehicle id="carWest.8" x="416.04" y="156.48" angle="242.88" type="car" speed="35.88"/>
        <vehicle id="carWest.9" x="698.08" y="392.27" angle="217.61" type="car" speed="24.98"/>
        <vehicle id="lorryEast.1" x="865.71" y="689.53" angle="18.33" type="lorry" speed="22.92"/>
        <vehicle id="lorryEast.2" x="761.79" y="464.25" angle="33.94" type="lorry" speed="22.73"/>
        <vehicle id="lorryEast.3" x="598.25" y="273.80" angle="49.48" type="lorry" speed="22.61"/>
        <vehicle id="lorryEast.4" x="390.70" y="136.30" angle="65.54" type="lorry" speed="22.71"/>
        <vehicle id="lorryEast.5" x="130.35" y="57.37" angle="81.96" type="lorry" speed="22.67"/>
        <vehicle id="lorryWest.1" x="88.68" y="61.80" angle="265.29" type="lorry" speed="22.94"/>
        <vehicle id="lorryWest.2" x="370.95" y="137.97" angle="246.19" type="lorry" speed="22.54"/>
        <vehicle id="lorryWest.3" x="614.66" y="302.07" angle="227.02" type="lorry" speed="22.78"/>
        <vehicle id="lorryWest.4" x="792.32" y="536.39" angle="207.90" type="lorry" speed="22.56"/>
    </timestep>
    <timestep time="62.00">
        <vehicle id="carEast.10" x="372.15" y="131.50" angle="66.21" type="car" speed="31.30"/>
        <vehicle id="carEast.11" x="208.66" y="72.17" angle="75.64" type="car" speed="28.88"/>
        <vehicle id="carEast.12" x="78.27" y="54.52" angle="85.29" type="car" speed="36.85"/>
        <vehicle id="carEast.6" x="748.54" y="444.70" angle="34.22" type="car" speed="23.32"/>
        <vehicle id="carEast.7" x="796.35" y="530.33" angle="27.89" type="car" speed="35.92"/>
        <vehicle id="carEast.8" x="705.13" y="390.92" angle="37.61" type="car" speed="37.12"/>
        <vehicle id="carEast.9" x="477.40" y="187.66" angle="58.18" type="car" speed="35.18"/>
        <vehicle id="carRamp.2" x="875.74" y="738.43" angle="15.17" type="car" speed="31.71"/>
        <vehicle id="carRamp.3" x="767.81" y="480.37" angle="31.18" type="car" speed="35.46"/>
        <vehicle id="carRamp.4" x="460.32" y="173.86" angle="59.75" type="car" speed="22.25"/>
        <vehicle id="carRamp.5" x="255.11" y="30.92" angle="50.42" type="car" speed="22.83"/>
        <vehicle id="carWest.10" x="725.79" y="423.00" angle="216.82" type="car" speed="28.91"/>
        <vehicle id="carWest.11" x="799.57" y="543.24" angle="207.90" type="car" speed="32.41"/>
        <vehicle id="carWest.12" x="849.77" y="671.94" angle="198.32" type="car" speed="34.37"/>
        <vehicle id="carWest.3" x="19.07" y="57.74" angle="268.40" type="car" speed="25.56"/>
        <vehicle id="carWest.4" x="31.95" y="54.90" angle="268.39" type="car" speed="30.60"/>
        <vehicle id="carWest.5" x="76.15" y="57.56" angle="265.30" type="car" speed="30.07"/>
        <vehicle id="carWest.6" x="126.70" y="63.32" angle="261.95" type="car" speed="31.99"/>
        <vehicle id="carWest.7" x="397.59" y="147.03" angle="242.88" type="car" speed="23.80"/>
        <vehicle id="carWest.8" x="383.59" y="140.05" angle="245.06" type="car" speed="36.31"/>
        <vehicle id="carWest.9" x="682.43" y="373.57" angle="220.54" type="car" speed="24.44"/>
        <vehicle id="lorryEast.1" x="871.71" y="711.36" angle="15.17" type="lorry" speed="22.61"/>
        <vehicle id="lorryEast.2" x="773.65" y="483.85" angle="31.19" type="lorry" speed="22.86"/>
        <vehicle id="lorryEast.3" x="615.05" y="289.31" angle="47.02" type="lorry" speed="22.80"/>
        <vehicle id="lorryEast.4" x="410.84" y="146.62" angle="62.87" type="lorry" speed="22.59"/>
        <vehicle id="lorryEast.5" x="152.60" y="60.65" angle="81.13" type="lorry" speed="22.46"/>
        <vehicle id="lorryWest.1" x="66.30" y="59.95" angle="265.29" type="lorry" speed="22.49"/>
        <vehicle id="lorryWest.2" x="350.32" y="128.87" angle="246.19" type="lorry" speed="22.59"/>
        <vehicle id="lorryWest.3" x="597.92" y="286.47" angle="227.02" type="lorry" speed="22.92"/>
        <vehicle id="lorryWest.4" x="781.71" y="516.36" angle="207.90" type="lorry" speed="22.70"/>
    </timestep>
    <timestep time="63.00">
        <vehicle id="carEast.10" x="400.12" y="144.72" angle="62.86" type="car" speed="31.00"/>
        <vehicle id="carEast.11" x="236.65" y="79.34" angle="75.64" type="car" speed="28.85"/>
        <vehicle id="carEast.12" x="114.57" y="58.37" angle="81.95" type="car" speed="36.57"/>
        <vehicle id="carEast.6" x="761.18" y="463.27" angle="34.22" type="car" speed="22.43"/>
        <vehicle id="carEast.7" x="812.43" y="561.95" angle="24.72" type="car" speed="35.54"/>
        <vehicle id="carEast.8" x="728.14" y="420.80" angle="37.61" type="car" speed="37.77"/>
        <vehicle id="carEast.9" x="506.26" y="206.70" angle="56.60" type="car" speed="34.67"/>
        <vehicle id="carRamp.3" x="785.78" y="510.36" angle="29.32" type="car" speed="35.03"/>
        <vehicle id="carRamp.4" x="480.98" y="186.19" angle="56.60" type="car" speed="24.06"/>
        <vehicle id="carRamp.5" x="273.41" y="45.53" angle="51.98" type="car" speed="23.42"/>
        <vehicle id="carWest.10" x="707.99" y="399.89" angle="217.60" type="car" speed="29.12"/>
        <vehicle id="carWest.11" x="784.49" y="514.76" angle="207.90" type="car" speed="32.17"/>
        <vehicle id="carWest.12" x="838.49" y="639.32" angle="201.60" type="car" speed="34.58"/>
        <vehicle id="carWest.4" x="1.22" y="54.04" angle="268.39" type="car" speed="30.69"/>
        <vehicle id="carWest.5" x="44.86" y="55.26" angle="268.39" type="car" speed="31.33"/>
        <vehicle id="carWest.6" x="95.19" y="59.13" angle="265.25" type="car" speed="31.75"/>
        <vehicle id="carWest.7" x="374.13" y="135.88" angle="246.19" type="car" speed="25.95"/>
        <vehicle id="carWest.8" x="350.54" y="125.47" angle="246.19" type="car" speed="36.06"/>
        <vehicle id="carWest.9" x="666.44" y="354.87" angle="220.54" type="car" speed="24.64"/>
        <vehicle id="lorryEast.1" x="877.72" y="733.51" angle="15.17" type="lorry" speed="22.92"/>
        <vehicle id="lorryEast.2" x="785.30" y="503.09" angle="31.19" type="lorry" speed="22.45"/>
        <vehicle id="lorryEast.3" x="631.84" y="304.95" angle="47.02" type="lorry" speed="22.90"/>
        <vehicle id="lorryEast.4" x="431.19" y="157.05" angle="62.87" type="lorry" speed="22.83"/>
        <vehicle id="lorryEast.5" x="174.99" y="65.03" angle="78.93" type="lorry" speed="22.78"/>
        <vehicle id="lorryWest.1" x="43.74" y="58.42" angle="267.32" type="lorry" speed="22.66"/>
        <vehicle id="lorryWest.2" x="329.10" y="120.14" angle="249.25" type="lorry" speed="22.99"/>
        <vehicle id="lorryWest.3" x="580.87" y="271.65" angle="230.20" type="lorry" speed="22.64"/>
        <vehicle id="lorryWest.4" x="770.26" y="496.79" angle="211.17" type="lorry" speed="22.72"/>
    </timestep>
    <timestep time="64.00">
        <vehicle id="carEast.10" x="428.25" y="159.14" angle="62.86" type="car" speed="31.67"/>
        <vehicle id="carEast.11" x="264.29" y="87.36" angle="72.54" type="car" speed="28.75"/>
        <vehicle id="carEast.12" x="150.58" y="63.52" angle="81.26" type="car" speed="36.44"/>
        <vehicle id="carEast.6" x="773.11" y="482.96" angle="31.19" type="car" speed="22.99"/>
        <vehicle id="carEast.7" x="827.52" y="594.72" angle="24.72" type="car" speed="36.14"/>
        <vehicle id="carEast.8" x="749.07" y="451.15" angle="34.23" type="car" speed="36.94"/>
        <vehicle id="carEast.9" x="534.48" y="226.74" angle="53.38" type="car" speed="34.71"/>
        <vehicle id="carRamp.3" x="802.06" y="541.11" angle="27.89" type="car" speed="34.85"/>
        <vehicle id="carRamp.4" x="503.16" y="200.83" angle="56.59" type="car" speed="26.57"/>
        <vehicle id="carRamp.5" x="291.36" y="59.56" angle="51.98" type="car" speed="22.78"/>
        <vehicle id="carWest.10" x="689.48" y="376.89" angle="220.55" type="car" speed="29.48"/>
        <vehicle id="carWest.11" x="768.53" y="487.75" angle="211.18" type="car" speed="31.33"/>
        <vehicle id="carWest.12" x="825.98" y="607.71" angle="201.60" type="car" speed="34.05"/>
        <vehicle id="carWest.5" x="14.33" y="54.40" angle="268.39" type="car" speed="30.49"/>
        <vehicle id="carWest.6" x="62.80" y="56.46" angle="265.30" type="car" speed="32.44"/>
        <vehicle id="carWest.7" x="349.05" y="124.81" angle="246.19" type="car" speed="27.36"/>
        <vehicle id="carWest.8" x="317.26" y="112.24" angle="249.24" type="car" speed="35.76"/>
        <vehicle id="carWest.9" x="650.16" y="337.48" angle="223.94" type="car" speed="23.88"/>
        <vehicle id="lorryEast.2" x="796.02" y="522.85" angle="27.89" type="lorry" speed="22.45"/>
        <vehicle id="lorryEast.3" x="647.78" y="321.17" angle="43.95" type="lorry" speed="22.71"/>
        <vehicle id="lorryEast.4" x="450.98" y="168.41" angle="59.75" type="lorry" speed="22.73"/>
        <vehicle id="lorryEast.5" x="197.53" y="69.44" angle="78.93" type="lorry" speed="22.94"/>
        <vehicle id="lorryWest.1" x="21.13" y="57.79" angle="268.40" type="lorry" speed="22.65"/>
        <vehicle id="lorryWest.2" x="307.94" y="112.13" angle="249.25" type="lorry" speed="22.66"/>
        <vehicle id="lorryWest.3" x="563.27" y="256.99" angle="230.20" type="lorry" speed="22.94"/>
        <vehicle id="lorryWest.4" x="758.64" y="477.59" angle="211.17" type="lorry" speed="22.48"/>
    </timestep>
    <timestep time="65.00">
        <vehicle id="carEast.10" x="455.95" y="175.01" angle="59.74" type="car" speed="32.08"/>
        <vehicle id="carEast.11" x="292.05" y="96.09" angle="72.54" type="car" speed="29.05"/>
        <vehicle id="carEast.12" x="186.97" y="70.63" angle="78.93" type="car" speed="37.13"/>
        <vehicle id="carEast.13" x="4.74" y="47.73" angle="88.39" type="car" speed="30.18"/>
        <vehicle id="carEast.6" x="785.09" y="502.75" angle="31.19" type="car" speed="23.09"/>
        <vehicle id="carEast.7" x="840.88" y="627.98" angle="21.59" type="car" speed="35.91"/>
        <vehicle id="carEast.8" x="769.22" y="482.70" angle="31.18" type="car" speed="37.51"/>
        <vehicle id="carEast.9" x="562.23" y="247.79" angle="50.19" type="car" speed="34.94"/>
        <vehicle id="carRamp.3" x="817.52" y="573.01" angle="24.72" type="car" speed="35.52"/>
        <vehicle id="carRamp.4" x="526.62" y="216.92" angle="53.39" type="car" speed="28.46"/>
        <vehicle id="carRamp.5" x="309.65" y="73.64" angle="54.10" type="car" speed="23.09"/>
        <vehicle id="carWest.10" x="670.34" y="354.52" angle="220.55" type="car" speed="29.39"/>
        <vehicle id="carWest.11" x="751.59" y="460.56" angle="214.24" type="car" speed="31.99"/>
        <vehicle id="carWest.12" x="812.19" y="576.72" angle="204.71" type="car" speed="33.99"/>
        <vehicle id="carWest.13" x="868.87" y="737.53" angle="195.18" type="car" speed="32.96"/>
        <vehicle id="carWest.6" x="31.80" y="54.89" angle="268.39" type="car" speed="30.99"/>
        <vehicle id="carWest.7" x="321.40" y="113.80" angle="249.24" type="car" speed="29.72"/>
        <vehicle id="carWest.8" x="282.65" y="99.85" angle="252.55" type="car" speed="36.72"/>
        <vehicle id="carWest.9" x="632.91" y="319.58" angle="223.94" type="car" speed="24.90"/>
        <vehicle id="lorryEast.2" x="806.65" y="542.93" angle="27.89" type="lorry" speed="22.69"/>
        <vehicle id="lorryEast.3" x="663.55" y="337.53" angle="43.95" type="lorry" speed="22.69"/>
        <vehicle id="lorryEast.4" x="470.61" y="179.86" angle="59.75" type="lorry" speed="22.72"/>
        <vehicle id="lorryEast.5" x="219.46" y="74.94" angle="75.64" type="lorry" speed="22.57"/>
        <vehicle id="lorryWest.2" x="286.81" y="104.52" angle="251.54" type="lorry" speed="22.51"/>
        <vehicle id="lorryWest.3" x="545.32" y="242.77" angle="233.38" type="lorry" speed="22.95"/>
        <vehicle id="lorryWest.4" x="746.46" y="458.69" angle="214.24" type="lorry" speed="22.53"/>
    </timestep>
    <timestep time="66.00">
        <vehicle id="carEast.10" x="483.13" y="191.45" angle="56.60" type="car" speed="31.86"/>
        <vehicle id="carEast.11" x="319.19" y="106.13" angle="69.24" type="car" speed="28.90"/>
        <vehicle id="carEast.12" x="222.39" y="78.99" angle="75.63" type="car" speed="36.47"/>
        <vehicle id="carEast.13" x="34.28" y="48.56" angle="88.39" type="car" speed="29.51"/>
        <vehicle id="carEast.6" x="796.20" y="523.19" angle="27.89" type="car" speed="23.23"/>
        <vehicle id="carEast.7" x="853.24" y="662.08" angle="18.33" type="car" speed="36.34"/>
        <vehicle id="carEast.8" x="788.29" y="515.11" angle="27.89" type="car" speed="37.67"/>
        <vehicle id="carEast.9" x="589.02" y="270.12" angle="50.19" type="car" speed="34.97"/>
        <vehicle id="carRamp.3" x="831.66" y="604.67" angle="21.59" type="car" speed="34.74"/>
        <vehicle id="carRamp.4" x="550.56" y="234.71" angle="53.39" type="car" speed="29.82"/>
        <vehicle id="carRamp.5" x="328.39" y="87.20" angle="54.10" type="car" speed="23.13"/>
        <vehicle id="carWest.10" x="650.71" y="333.43" angle="223.94" type="car" speed="28.77"/>
        <vehicle id="carWest.11" x="733.66" y="434.21" angle="214.24" type="car" speed="31.82"/>
        <vehicle id="carWest.12" x="797.24" y="545.67" angle="207.90" type="car" speed="34.53"/>
        <vehicle id="carWest.13" x="860.31" y="705.98" angle="195.18" type="car" speed="32.74"/>
        <vehicle id="carWest.7" x="292.35" y="102.90" angle="250.49" type="car" speed="30.98"/>
        <vehicle id="carWest.8" x="247.51" y="88.80" angle="252.55" type="car" speed="36.77"/>
        <vehicle id="carWest.9" x="615.58" y="302.93" angle="227.02" type="car" speed="24.08"/>
        <vehicle id="lorryEast.2" x="816.67" y="563.50" angle="24.73" type="lorry" speed="22.85"/>
        <vehicle id="lorryEast.3" x="678.85" y="354.60" angle="40.54" type="lorry" speed="22.90"/>
        <vehicle id="lorryEast.4" x="489.82" y="192.02" angle="56.59" type="lorry" speed="22.74"/>
        <vehicle id="lorryEast.5" x="241.76" y="80.65" angle="75.64" type="lorry" speed="22.98"/>
        <vehicle id="lorryEast.6" x="16.75" y="48.07" angle="88.39" type="lorry" speed="23.00"/>
        <vehicle id="lorryWest.2" x="265.23" y="97.73" angle="252.54" type="lorry" speed="22.66"/>
        <vehicle id="lorryWest.3" x="527.27" y="229.35" angle="233.38" type="lorry" speed="22.53"/>
        <vehicle id="lorryWest.4" x="733.66" y="439.89" angle="214.24" type="lorry" speed="22.78"/>
        <vehicle id="lorryWest.5" x="865.73" y="725.97" angle="195.18" type="lorry" speed="23.00"/>
    </timestep>
    <timestep time="67.00">
        <vehicle id="carEast.10" x="509.20" y="208.63" angle="56.60" type="car" speed="31.31"/>
        <vehicle id="carEast.11" x="346.90" y="116.87" angle="66.38" type="car" speed="29.68"/>
        <vehicle id="carEast.12" x="257.34" y="88.54" angle="72.54" type="car" speed="36.30"/>
        <vehicle id="carEast.13" x="64.15" y="50.15" angle="85.30" type="car" speed="29.87"/>
        <vehicle id="carEast.6" x="806.89" y="543.38" angle="27.89" type="car" speed="22.81"/>
        <vehicle id="carEast.7" x="864.19" y="695.84" angle="15.49" type="car" speed="35.56"/>
        <vehicle id="carEast.8" x="805.65" y="547.89" angle="27.89" type="car" speed="37.15"/>
        <vehicle id="carEast.9" x="614.51" y="293.18" angle="47.02" type="car" speed="34.53"/>
        <vehicle id="carRamp.3" x="844.50" y="637.12" angle="21.59" type="car" speed="34.95"/>
        <vehicle id="carRamp.4" x="574.83" y="254.13" angle="50.20" type="car" speed="31.09"/>
        <vehicle id="carRamp.5" x="347.07" y="100.72" angle="54.10" type="car" speed="23.06"/>
        <vehicle id="carWest.10" x="630.64" y="312.61" angle="223.94" type="car" speed="28.87"/>
        <vehicle id="carWest.11" x="714.63" y="408.50" angle="217.60" type="car" speed="31.94"/>
        <vehicle id="carWest.12" x="781.17" y="515.34" angle="207.90" type="car" speed="34.38"/>
        <vehicle id="carWest.13" x="850.70" y="674.77" angle="198.32" type="car" speed="32.73"/>
        <vehicle id="carWest.7" x="262.28" y="93.44" angle="252.55" type="car" speed="31.47"/>
        <vehicle id="carWest.8" x="212.23" y="79.69" angle="255.63" type="car" speed="36.38"/>
        <vehicle id="carWest.9" x="597.94" y="286.49" angle="227.02" type="car" speed="24.15"/>
        <vehicle id="lorryEast.2" x="826.11" y="584.00" angle="24.73" type="lorry" speed="22.54"/>
        <vehicle id="lorryEast.3" x="693.68" y="371.94" angle="40.54" type="lorry" speed="22.78"/>
        <vehicle id="lorryEast.4" x="508.71" y="204.48" angle="56.59" type="lorry" speed="22.63"/>
        <vehicle id="lorryEast.5" x="263.39" y="87.08" angle="72.54" type="lorry" speed="22.54"/>
        <vehicle id="lorryEast.6" x="39.38" y="48.70" angle="88.39" type="lorry" speed="22.60"/>
        <vehicle id="lorryWest.2" x="243.73" y="91.07" angle="253.15" type="lorry" speed="22.55"/>
        <vehicle id="lorryWest.3" x="508.86" y="216.07" angle="235.38" type="lorry" speed="22.74"/>
        <vehicle id="lorryWest.4" x="720.41" y="421.26" angle="217.17" type="lorry" speed="22.92"/>
        <vehicle id="lorryWest.5" x="859.83" y="704.22" angle="195.18" type="lorry" speed="22.57"/>
    </timestep>
    <timestep time="68.00">
        <vehicle id="carEast.10" x="534.93" y="227.07" angle="53.38" type="car" speed="31.75"/>
        <vehicle id="carEast.11" x="373.85" y="128.75" angle="66.21" type="car" speed="29.40"/>
        <vehicle id="carEast.12" x="292.44" y="99.58" angle="72.54" type="car" speed="36.86"/>
        <vehicle id="carEast.13" x="93.06" y="52.53" angle="85.30" type="car" speed="28.97"/>
        <vehicle id="carEast.6" x="814.03" y="565.42" angle="24.72" type="car" speed="22.91"/>
        <vehicle id="carEast.7" x="873.58" y="730.48" angle="15.17" type="car" speed="35.95"/>
        <vehicle id="carEast.8" x="821.37" y="581.37" angle="24.72" type="car" speed="37.06"/>
        <vehicle id="carEast.9" x="639.91" y="317.62" angle="43.96" type="car" speed="35.31"/>
        <vehicle id="carRamp.3" x="855.84" y="669.93" angle="18.33" type="car" speed="34.78"/>
        <vehicle id="carRamp.4" x="599.31" y="274.73" angle="48.65" type="car" speed="31.94"/>
        <vehicle id="carRamp.5" x="366.09" y="113.32" angle="56.74" type="car" speed="22.82"/>
        <vehicle id="carWest.10" x="609.05" y="292.47" angle="227.03" type="car" speed="29.47"/>
        <vehicle id="carWest.11" x="695.06" y="383.40" angle="220.02" type="car" speed="31.78"/>
        <vehicle id="carWest.12" x="764.50" y="487.26" angle="211.17" type="car" speed="32.72"/>
        <vehicle id="carWest.13" x="840.35" y="644.01" angle="200.39" type="car" speed="32.52"/>
        <vehicle id="carWest.7" x="232.64" y="84.92" angle="255.63" type="car" speed="30.79"/>
        <vehicle id="carWest.8" x="177.20" y="71.98" angle="258.94" type="car" speed="35.83"/>
        <vehicle id="carWest.9" x="579.69" y="270.67" angle="230.20" type="car" speed="24.21"/>
        <vehicle id="lorryEast.2" x="835.20" y="604.91" angle="21.70" type="lorry" speed="22.77"/>
        <vehicle id="lorryEast.3" x="708.27" y="389.76" angle="37.60" type="lorry" speed="23.00"/>
        <vehicle id="lorryEast.4" x="527.35" y="217.47" angle="53.39" type="lorry" speed="22.73"/>
        <vehicle id="lorryEast.5" x="284.91" y="93.85" angle="72.54" type="lorry" speed="22.52"/>
        <vehicle id="lorryEast.6" x="62.26" y="50.00" angle="85.30" type="lorry" speed="22.89"/>
        <vehicle id="lorryWest.2" x="221.86" y="85.46" angle="255.62" type="lorry" speed="22.61"/>
        <vehicle id="lorryWest.3" x="489.85" y="203.54" angle="236.60" type="lorry" speed="22.81"/>
        <vehicle id="lorryWest.4" x="706.68" y="403.44" angle="217.61" type="lorry" speed="22.53"/>
        <vehicle id="lorryWest.5" x="853.29" y="682.57" angle="198.32" type="lorry" speed="22.66"/>
    </timestep>
    <timestep time="69.00">
        <vehicle id="carEast.10" x="560.36" y="246.23" angle="50.72" type="car" speed="31.94"/>
        <vehicle id="carEast.11" x="400.29" y="141.22" angle="62.87" type="car" speed="29.20"/>
        <vehicle id="carEast.12" x="327.46" y="112.68" angle="69.25" type="car" speed="37.45"/>
        <vehicle id="carEast.13" x="122.43" y="56.25" angle="81.96" type="car" speed="29.57"/>
        <vehicle id="carEast.6" x="824.55" y="588.27" angle="24.72" type="car" speed="25.20"/>
        <vehicle id="carEast.8" x="836.00" y="615.65" angle="21.59" type="car" speed="37.35"/>
        <vehicle id="carEast.9" x="664.15" y="342.76" angle="43.96" type="car" speed="34.98"/>
        <vehicle id="carRamp.3" x="866.11" y="702.91" angle="15.17" type="car" speed="34.61"/>
        <vehicle id="carRamp.4" x="622.22" y="295.99" angle="47.02" type="car" speed="31.18"/>
        <vehicle id="carRamp.5" x="385.62" y="126.12" angle="56.74" type="car" speed="23.35"/>
        <vehicle id="carWest.10" x="587.39" y="272.92" angle="230.20" type="car" speed="29.14"/>
        <vehicle id="carWest.11" x="674.73" y="359.64" angle="220.55" type="car" speed="31.22"/>
        <vehicle id="carWest.12" x="750.74" y="459.30" angle="214.24" type="car" speed="30.95"/>
        <vehicle id="carWest.13" x="828.49" y="614.06" angle="201.60" type="car" speed="32.26"/>
        <vehicle id="carWest.7" x="202.78" y="77.27" angle="255.63" type="car" speed="30.77"/>
        <vehicle id="carWest.8" x="142.06" y="65.49" angle="261.95" type="car" speed="35.67"/>
        <vehicle id="carWest.9" x="560.75" y="254.88" angle="230.20" type="car" speed="24.70"/>
        <vehicle id="lorryEast.2" x="843.64" y="626.23" angle="21.58" type="lorry" speed="22.89"/>
        <vehicle id="lorryEast.3" x="722.16" y="407.79" angle="37.60" type="lorry" speed="22.72"/>
        <vehicle id="lorryEast.4" x="545.71" y="231.11" angle="53.39" type="lorry" speed="22.87"/>
        <vehicle id="lorryEast.5" x="306.52" y="101.32" angle="69.24" type="lorry" speed="22.84"/>
        <vehicle id="lorryEast.6" x="84.96" y="51.87" angle="85.30" type="lorry" speed="22.74"/>
        <vehicle id="lorryWest.2" x="200.13" y="79.90" angle="255.62" type="lorry" speed="22.47"/>
        <vehicle id="lorryWest.3" x="471.06" y="191.23" angle="237.04" type="lorry" speed="22.51"/>
        <vehicle id="lorryWest.4" x="692.80" y="385.69" angle="218.67" type="lorry" speed="22.57"/>
        <vehicle id="lorryWest.5" x="846.09" y="660.84" angle="198.32" type="lorry" speed="22.92"/>
    </timestep>
    <timestep time="70.00">
        <vehicle id="carEast.10" x="584.24" y="266.14" angle="50.19" type="car" speed="31.17"/>
        <vehicle id="carEast.11" x="425.93" y="154.35" angle="62.87" type="car" speed="28.76"/>
        <vehicle id="carEast.12" x="361.92" y="126.99" angle="66.21" type="car" speed="37.39"/>
        <vehicle id="carEast.13" x="152.03" y="60.54" angle="80.64" type="car" speed="29.86"/>
        <vehicle id="carEast.14" x="4.63" y="50.93" angle="88.40" type="car" speed="33.49"/>
        <vehicle id="carEast.6" x="835.11" y="613.38" angle="21.59" type="car" speed="27.30"/>
        <vehicle id="carEast.8" x="849.52" y="650.86" angle="18.33" type="car" speed="37.78"/>
        <vehicle id="carEast.9" x="686.96" y="369.01" angle="40.53" type="car" speed="34.85"/>
        <vehicle id="carRamp.3" x="875.17" y="736.33" angle="15.17" type="car" speed="34.68"/>
        <vehicle id="carRamp.4" x="644.73" y="318.01" angle="43.95" type="car" speed="31.45"/>
        <vehicle id="carRamp.5" x="405.27" y="138.04" angle="59.74" type="car" speed="22.99"/>
        <vehicle id="carWest.10" x="565.29" y="254.51" angle="230.20" type="car" speed="28.71"/>
        <vehicle id="carWest.11" x="653.28" y="336.10" angle="223.94" type="car" speed="31.81"/>
        <vehicle id="carWest.12" x="731.86" y="431.56" angle="214.24" type="car" speed="33.50"/>
        <vehicle id="carWest.13" x="815.94" y="584.87" angle="204.71" type="car" speed="31.84"/>
        <vehicle id="carWest.14" x="868.87" y="737.53" angle="195.18" type="car" speed="31.91"/>
        <vehicle id="carWest.7" x="172.67" y="71.10" angle="258.94" type="car" speed="30.69"/>
        <vehicle id="carWest.8" x="106.13" y="60.41" angle="261.95" type="car" speed="36.23"/>
        <vehicle id="carWest.9" x="541.54" y="239.96" angle="233.38" type="car" speed="24.38"/>
        <vehicle id="lorryEast.2" x="851.78" y="647.49" angle="20.05" type="lorry" speed="22.73"/>
        <vehicle id="lorryEast.3" x="735.83" y="426.01" angle="35.83" type="lorry" speed="22.75"/>
        <vehicle id="lorryEast.4" x="563.79" y="244.93" angle="51.45" type="lorry" speed="22.77"/>
        <vehicle id="lorryEast.5" x="327.81" y="109.39" angle="69.24" type="lorry" speed="22.73"/>
        <vehicle id="lorryEast.6" x="107.54" y="54.15" angle="82.68" type="lorry" speed="22.67"/>
        <vehicle id="lorryWest.2" x="177.87" y="75.38" angle="258.95" type="lorry" speed="22.76"/>
        <vehicle id="lorryWest.3" x="451.29" y="179.70" angle="239.75" type="lorry" speed="22.93"/>
        <vehicle id="lorryWest.4" x="678.11" y="368.51" angle="220.54" type="lorry" speed="22.64"/>
        <vehicle id="lorryWest.5" x="838.59" y="639.57" angle="201.02" type="lorry" speed="22.61"/>
    </timestep>
    <timestep time="71.00">
        <vehicle id="carEast.10" x="608.15" y="287.26" angle="47.02" type="car" speed="32.06"/>
        <vehicle id="carEast.11" x="451.30" y="168.60" angle="59.75" type="car" speed="29.00"/>
        <vehicle id="carEast.12" x="395.50" y="142.35" angle="62.86" type="car" speed="36.99"/>
        <vehicle id="carEast.13" x="181.02" y="66.21" angle="78.93" type="car" speed="29.49"/>
        <vehicle id="carEast.14" x="36.88" y="51.83" angle="88.40" type="car" speed="32.32"/>
        <vehicle id="carEast.6" x="846.06" y="641.06" angle="21.59" type="car" speed="29.81"/>
        <vehicle id="carEast.8" x="861.32" y="686.48" angle="18.33" type="car" speed="37.59"/>
        <vehicle id="carEast.9" x="709.41" y="396.48" angle="37.61" type="car" speed="35.54"/>
        <vehicle id="carRamp.4" x="667.23" y="341.34" angle="43.95" type="car" speed="32.36"/>
        <vehicle id="carRamp.5" x="425.46" y="149.82" angle="59.74" type="car" speed="23.37"/>
        <vehicle id="carWest.10" x="542.07" y="236.37" angle="233.38" type="car" speed="29.42"/>
        <vehicle id="carWest.11" x="630.86" y="312.84" angle="223.94" type="car" speed="32.25"/>
        <vehicle id="carWest.12" x="711.42" y="404.33" angle="217.60" type="car" speed="34.00"/>
        <vehicle id="carWest.13" x="802.46" y="555.57" angle="204.71" type="car" speed="32.31"/>
        <vehicle id="carWest.14" x="860.65" y="707.22" angle="195.18" type="car" speed="31.45"/>
        <vehicle id="carWest.7" x="141.96" y="65.48" angle="261.95" type="car" speed="31.17"/>
        <vehicle id="carWest.8" x="70.22" y="57.07" angle="265.30" type="car" speed="36.01"/>
        <vehicle id="carWest.9" x="522.02" y="225.45" angle="233.38" type="car" speed="24.36"/>
        <vehicle id="lorryEast.2" x="858.88" y="668.94" angle="18.33" type="lorry" speed="22.56"/>
        <vehicle id="lorryEast.3" x="748.48" y="444.61" angle="34.22" type="lorry" speed="22.46"/>
        <vehicle id="lorryEast.4" x="581.12" y="259.37" angle="50.20" type="lorry" speed="22.56"/>
        <vehicle id="lorryEast.5" x="348.80" y="117.71" angle="67.17" type="lorry" speed="22.55"/>
        <vehicle id="lorryEast.6" x="130.06" y="57.33" angle="81.96" type="lorry" speed="22.71"/>
        <vehicle id="lorryWest.2" x="155.84" y="71.07" angle="258.95" type="lorry" speed="22.49"/>
        <vehicle id="lorryWest.3" x="431.50" y="168.16" angle="239.75" type="lorry" speed="22.95"/>
        <vehicle id="lorryWest.4" x="663.39" y="351.31" angle="220.54" type="lorry" speed="22.68"/>
        <vehicle id="lorryWest.5" x="830.22" y="618.43" angle="201.60" type="lorry" speed="22.77"/>
    </timestep>
    <timestep time="72.00">
        <vehicle id="carEast.10" x="631.55" y="309.06" angle="47.02" type="car" speed="32.03"/>
        <vehicle id="carEast.11" x="476.99" y="183.58" angle="59.75" type="car" speed="29.73"/>
        <vehicle id="carEast.12" x="428.57" y="159.30" angle="62.86" type="car" speed="37.22"/>
        <vehicle id="carEast.13" x="209.35" y="72.35" angle="75.64" type="car" speed="28.96"/>
        <vehicle id="carEast.14" x="69.21" y="53.77" angle="85.29" type="car" speed="32.44"/>
        <vehicle id="carEast.6" x="855.46" y="668.78" angle="18.33" type="car" speed="29.33"/>
        <vehicle id="carEast.8" x="871.25" y="721.89" angle="15.17" type="car" speed="36.84"/>
        <vehicle id="carEast.9" x="730.82" y="424.32" angle="37.19" type="car" speed="35.18"/>
        <vehicle id="carRamp.4" x="688.04" y="365.35" angle="40.54" type="car" speed="31.73"/>
        <vehicle id="carRamp.5" x="444.12" y="164.41" angle="59.75" type="car" speed="23.47"/>
        <vehicle id="carRamp.6" x="219.77" y="1.70" angle="50.42" type="car" speed="22.38"/>
        <vehicle id="carWest.10" x="519.04" y="219.25" angle="233.38" type="car" speed="28.66"/>
        <vehicle id="carWest.11" x="607.89" y="291.39" angle="227.03" type="car" speed="31.37"/>
        <vehicle id="carWest.12" x="689.39" y="376.77" angle="220.55" type="car" speed="35.24"/>
        <vehicle id="carWest.13" x="787.12" y="526.56" angle="207.90" type="car" speed="32.88"/>
        <vehicle id="carWest.14" x="852.06" y="678.88" angle="198.32" type="car" speed="29.68"/>
        <vehicle id="carWest.7" x="111.58" y="61.18" angle="261.95" type="car" speed="30.63"/>
        <vehicle id="carWest.8" x="33.98" y="54.95" angle="268.39" type="car" speed="36.25"/>
        <vehicle id="carWest.9" x="502.09" y="211.61" angle="236.60" type="car" speed="24.31"/>
        <vehicle id="lorryEast.2" x="865.98" y="690.35" angle="18.33" type="lorry" speed="22.52"/>
        <vehicle id="lorryEast.3" x="761.21" y="463.31" angle="34.22" type="lorry" speed="22.59"/>
        <vehicle id="lorryEast.4" x="598.58" y="274.09" angle="49.41" type="lorry" speed="22.78"/>
        <vehicle id="lorryEast.5" x="369.57" y="126.87" angle="66.21" type="lorry" speed="22.67"/>
        <vehicle id="lorryEast.6" x="152.70" y="60.67" angle="81.09" type="lorry" speed="22.85"/>
        <vehicle id="lorryWest.2" x="133.24" y="67.48" angle="261.94" type="lorry" speed="22.93"/>
        <vehicle id="lorryWest.3" x="411.22" y="157.60" angle="242.87" type="lorry" speed="22.91"/>
        <vehicle id="lorryWest.4" x="647.55" y="334.77" angle="223.94" type="lorry" speed="22.94"/>
        <vehicle id="lorryWest.5" x="821.68" y="597.35" angle="202.72" type="lorry" speed="22.79"/>
    </timestep>
    <timestep time="73.00">
        <vehicle id="carEast.10" x="653.41" y="331.62" angle="43.96" type="car" speed="31.47"/>
        <vehicle id="carEast.11" x="501.84" y="199.95" angle="56.59" type="car" speed="29.76"/>
        <vehicle id="carEast.12" x="460.52" y="177.68" angle="59.74" type="car" speed="37.03"/>
        <vehicle id="carEast.13" x="238.09" y="79.71" angle="75.64" type="car" speed="29.61"/>
        <vehicle id="carEast.14" x="102.51" y="56.67" angle="83.39" type="car" speed="33.48"/>
        <vehicle id="carEast.6" x="864.49" y="696.95" angle="15.17" type="car" speed="29.63"/>
        <vehicle id="carEast.9" x="750.60" y="453.40" angle="34.23" type="car" speed="35.23"/>
        <vehicle id="carRamp.4" x="708.56" y="390.13" angle="37.60" type="car" speed="32.13"/>
        <vehicle id="carRamp.5" x="466.23" y="177.30" angle="59.75" type="car" speed="25.60"/>
        <vehicle id="carRamp.6" x="236.63" y="15.64" angle="50.42" type="car" speed="21.88"/>
        <vehicle id="carWest.10" x="494.44" y="202.73" angle="236.59" type="car" speed="29.59"/>
        <vehicle id="carWest.11" x="584.24" y="270.30" angle="230.20" type="car" speed="31.65"/>
        <vehicle id="carWest.12" x="666.70" y="350.26" angle="220.55" type="car" speed="34.84"/>
        <vehicle id="carWest.13" x="771.09" y="498.17" angle="211.17" type="car" speed="32.67"/>
        <vehicle id="carWest.14" x="846.02" y="650.44" angle="198.33" type="car" speed="28.79"/>
        <vehicle id="carWest.7" x="80.06" y="57.88" angle="265.30" type="car" speed="31.66"/>
        <vehicle id="carWest.9" x="481.48" y="198.02" angle="236.60" type="car" speed="24.73"/>
        <vehicle id="lorryEast.2" x="871.90" y="712.05" angle="15.17" type="lorry" speed="22.46"/>
        <vehicle id="lorryEast.3" x="773.11" y="482.96" angle="31.19" type="lorry" speed="22.94"/>
        <vehicle id="lorryEast.4" x="615.12" y="289.38" angle="47.02" type="lorry" speed="22.46"/>
        <vehicle id="lorryEast.5" x="390.25" y="136.07" angle="65.72" type="lorry" speed="22.60"/>
        <vehicle id="lorryEast.6" x="175.21" y="65.07" angle="78.93" type="lorry" speed="22.90"/>
        <vehicle id="lorryWest.2" x="110.59" y="64.27" angle="261.94" type="lorry" speed="22.92"/>
        <vehicle id="lorryWest.3" x="390.83" y="147.16" angle="242.87" type="lorry" speed="22.95"/>
        <vehicle id="lorryWest.4" x="631.94" y="318.58" angle="223.94" type="lorry" speed="22.53"/>
        <vehicle id="lorryWest.5" x="812.25" y="576.86" angle="204.71" type="lorry" speed="22.59"/>
    </timestep>
    <timestep time="74.00">
        <vehicle id="carEast.10" x="674.44" y="354.37" angle="40.53" type="car" speed="31.04"/>
        <vehicle id="carEast.11" x="526.24" y="216.63" angle="53.39" type="car" speed="29.56"/>
        <vehicle id="carEast.12" x="491.47" y="196.94" angle="56.60" type="car" speed="36.57"/>
        <vehicle id="carEast.13" x="266.30" y="88.00" angle="72.54" type="car" speed="29.37"/>
        <vehicle id="carEast.14" x="135.05" y="61.27" angle="81.95" type="car" speed="32.91"/>
        <vehicle id="carEast.6" x="872.35" y="725.95" angle="15.17" type="car" speed="30.10"/>
        <vehicle id="carEast.9" x="769.57" y="483.29" angle="31.18" type="car" speed="35.47"/>
        <vehicle id="carRamp.4" x="728.06" y="415.44" angle="37.60" type="car" speed="31.90"/>
        <vehicle id="carRamp.5" x="490.06" y="192.18" angle="56.59" type="car" speed="28.11"/>
        <vehicle id="carRamp.6" x="253.74" y="29.79" angle="50.42" type="car" speed="22.21"/>
        <vehicle id="carWest.10" x="469.58" y="186.66" angle="239.74" type="car" speed="29.56"/>
        <vehicle id="carWest.11" x="559.33" y="249.55" angle="230.20" type="car" speed="32.36"/>
        <vehicle id="carWest.12" x="642.50" y="324.92" angle="223.94" type="car" speed="34.98"/>
        <vehicle id="carWest.13" x="754.71" y="471.09" angle="211.17" type="car" speed="31.70"/>
        <vehicle id="carWest.14" x="835.15" y="622.17" angle="201.59" type="car" speed="30.24"/>
        <vehicle id="carWest.7" x="49.00" y="55.37" angle="265.92" type="car" speed="31.10"/>
        <vehicle id="carWest.9" x="460.86" y="185.28" angle="239.75" type="car" speed="24.28"/>
        <vehicle id="lorryEast.2" x="877.80" y="733.80" angle="15.17" type="lorry" speed="22.50"/>
        <vehicle id="lorryEast.3" x="785.01" y="502.61" angle="31.19" type="lorry" speed="22.93"/>
        <vehicle id="lorryEast.4" x="631.90" y="305.01" angle="47.02" type="lorry" speed="22.90"/>
        <vehicle id="lorryEast.5" x="410.51" y="146.45" angle="62.87" type="lorry" speed="22.72"/>
        <vehicle id="lorryEast.6" x="197.60" y="69.46" angle="78.93" type="lorry" speed="22.78"/>
        <vehicle id="lorryWest.2" x="87.84" y="61.73" angle="265.29" type="lorry" speed="22.94"/>
        <vehicle id="lorryWest.3" x="370.42" y="137.73" angle="246.19" type="lorry" speed="22.53"/>
        <vehicle id="lorryWest.4" x="615.66" y="303.00" angle="227.02" type="lorry" speed="22.58"/>
        <vehicle id="lorryWest.5" x="802.67" y="556.03" angle="204.71" type="lorry" speed="22.97"/>
    </timestep>
    <timestep time="75.00">
        <vehicle id="carEast.10" x="694.92" y="378.32" angle="40.53" type="car" speed="31.56"/>
        <vehicle id="carEast.11" x="549.67" y="234.05" angle="53.39" type="car" speed="29.20"/>
        <vehicle id="carEast.12" x="522.29" y="217.68" angle="53.38" type="car" speed="37.27"/>
        <vehicle id="carEast.13" x="294.78" y="96.95" angle="72.54" type="car" speed="29.80"/>
        <vehicle id="carEast.14" x="167.71" y="66.87" angle="78.93" type="car" speed="33.21"/>
        <vehicle id="carEast.15" x="4.74" y="47.73" angle="88.39" type="car" speed="34.05"/>
        <vehicle id="carEast.9" x="787.07" y="512.80" angle="27.89" type="car" speed="34.38"/>
        <vehicle id="carRamp.4" x="745.99" y="440.94" angle="34.22" type="car" speed="31.13"/>
        <vehicle id="carRamp.5" x="515.24" y="208.79" angle="56.59" type="car" speed="30.16"/>
        <vehicle id="carRamp.6" x="270.78" y="43.47" angle="51.98" type="car" speed="21.86"/>
        <vehicle id="carWest.10" x="444.53" y="172.05" angle="239.74" type="car" speed="28.95"/>
        <vehicle id="carWest.11" x="533.94" y="230.33" angle="233.38" type="car" speed="31.79"/>
        <vehicle id="carWest.12" x="617.92" y="300.73" angle="227.03" type="car" speed="34.45"/>
        <vehicle id="carWest.13" x="736.74" y="444.42" angle="214.24" type="car" speed="32.22"/>
        <vehicle id="carWest.14" x="823.12" y="592.80" angle="204.72" type="car" speed="31.70"/>
        <vehicle id="carWest.15" x="868.87" y="737.53" angle="195.18" type="car" speed="36.37"/>
        <vehicle id="carWest.7" x="17.48" y="54.49" angle="268.39" type="car" speed="31.49"/>
        <vehicle id="carWest.9" x="439.96" y="173.09" angle="239.75" type="car" speed="24.24"/>
        <vehicle id="lorryEast.3" x="796.00" y="522.82" angle="27.89" type="lorry" speed="22.98"/>
        <vehicle id="lorryEast.4" x="647.89" y="321.29" angle="43.95" type="lorry" speed="22.78"/>
        <vehicle id="lorryEast.5" x="430.73" y="156.81" angle="62.87" type="lorry" speed="22.69"/>
        <vehicle id="lorryEast.6" x="219.54" y="74.96" angle="75.64" type="lorry" speed="22.58"/>
        <vehicle id="lorryWest.2" x="65.10" y="59.85" angle="265.29" type="lorry" speed="22.86"/>
        <vehicle id="lorryWest.3" x="349.90" y="128.68" angle="246.19" type="lorry" speed="22.47"/>
        <vehicle id="lorryWest.4" x="598.91" y="287.39" angle="227.02" type="lorry" speed="22.93"/>
        <vehicle id="lorryWest.5" x="792.13" y="536.03" angle="207.90" type="lorry" speed="22.65"/>
    </timestep>
    <timestep time="76.00">
        <vehicle id="carEast.10" x="714.37" y="402.92" angle="37.61" type="car" speed="31.41"/>
        <vehicle id="carEast.11" x="572.96" y="252.57" angle="50.20" type="car" speed="29.77"/>
        <vehicle id="carEast.12" x="551.95" y="239.73" angle="53.38" type="car" speed="37.05"/>
        <vehicle id="carEast.13" x="322.08" y="107.22" angle="69.24" type="car" speed="29.13"/>
        <vehicle id="carEast.14" x="199.88" y="73.23" angle="78.08" type="car" speed="32.84"/>
        <vehicle id="carEast.15" x="38.44" y="48.68" angle="88.39" type="car" speed="33.67"/>
        <vehicle id="carEast.9" x="803.55" y="543.92" angle="27.89" type="car" speed="35.27"/>
        <vehicle id="carRamp.4" x="763.30" y="466.75" angle="31.67" type="car" speed="31.04"/>
        <vehicle id="carRamp.5" x="539.50" y="226.49" angle="53.39" type="car" speed="30.04"/>
        <vehicle id="carRamp.6" x="287.55" y="56.59" angle="51.98" type="car" speed="21.29"/>
        <vehicle id="carWest.10" x="418.78" y="157.88" angle="242.88" type="car" speed="29.35"/>
        <vehicle id="carWest.11" x="507.95" y="211.64" angle="236.59" type="car" speed="31.97"/>
        <vehicle id="carWest.12" x="592.53" y="277.21" angle="228.23" type="car" speed="34.55"/>
        <vehicle id="carWest.13" x="718.06" y="418.21" angle="217.61" type="car" speed="32.25"/>
        <vehicle id="carWest.14" x="808.83" y="561.75" angle="204.72" type="car" speed="34.12"/>
        <vehicle id="carWest.15" x="859.56" y="703.20" angle="195.18" type="car" speed="35.63"/>
        <vehicle id="carWest.9" x="418.22" y="161.19" angle="242.87" type="car" speed="24.83"/>
        <vehicle id="lorryEast.3" x="806.74" y="543.12" angle="27.89" type="lorry" speed="22.93"/>
        <vehicle id="lorryEast.4" x="663.79" y="337.78" angle="43.95" type="lorry" speed="22.87"/>
        <vehicle id="lorryEast.5" x="450.33" y="168.03" angle="59.75" type="lorry" speed="22.49"/>
        <vehicle id="lorryEast.6" x="241.63" y="80.62" angle="75.64" type="lorry" speed="22.77"/>
        <vehicle id="lorryWest.2" x="42.38" y="58.38" angle="267.77" type="lorry" speed="22.81"/>
        <vehicle id="lorryWest.3" x="328.79" y="120.03" angle="249.25" type="lorry" speed="22.86"/>
        <vehicle id="lorryWest.4" x="581.97" y="272.57" angle="230.20" type="lorry" speed="22.55"/>
        <vehicle id="lorryWest.5" x="781.55" y="516.05" angle="207.90" type="lorry" speed="22.65"/>
    </timestep>
    <timestep time="77.00">
        <vehicle id="carEast.10" x="732.99" y="427.52" angle="34.28" type="car" speed="30.91"/>
        <vehicle id="carEast.11" x="595.85" y="271.68" angle="49.82" type="car" speed="29.81"/>
        <vehicle id="carEast.12" x="580.04" y="262.64" angle="50.19" type="car" speed="36.35"/>
        <vehicle id="carEast.13" x="349.94" y="118.21" angle="66.21" type="car" speed="29.90"/>
        <vehicle id="carEast.14" x="231.35" y="81.29" angle="75.63" type="car" speed="32.54"/>
        <vehicle id="carEast.15" x="71.27" y="50.74" angle="85.30" type="car" speed="32.85"/>
        <vehicle id="carEast.9" x="818.87" y="575.94" angle="24.72" type="car" speed="35.57"/>
        <vehicle id="carRamp.4" x="778.49" y="491.84" angle="31.19" type="car" speed="29.28"/>
        <vehicle id="carRamp.5" x="561.60" y="247.26" angle="50.19" type="car" speed="30.20"/>
        <vehicle id="carRamp.6" x="305.11" y="70.31" angle="51.98" type="car" speed="22.28"/>
        <vehicle id="carWest.10" x="393.29" y="144.82" angle="242.88" type="car" speed="28.60"/>
        <vehicle id="carWest.11" x="481.43" y="194.15" angle="236.59" type="car" speed="31.71"/>
        <vehicle id="carWest.12" x="565.55" y="254.72" angle="230.20" type="car" speed="35.07"/>
        <vehicle id="carWest.13" x="698.67" y="393.03" angle="217.61" type="car" speed="31.84"/>
        <vehicle id="carWest.14" x="793.07" y="530.95" angle="207.90" type="car" speed="34.55"/>
        <vehicle id="carWest.15" x="848.83" y="669.12" angle="198.32" type="car" speed="35.80"/>
        <vehicle id="carWest.9" x="396.46" y="150.04" angle="242.87" type="car" speed="24.48"/>
        <vehicle id="lorryEast.3" x="816.81" y="563.81" angle="24.73" type="lorry" speed="22.98"/>
        <vehicle id="lorryEast.4" x="678.80" y="354.54" angle="40.54" type="lorry" speed="22.47"/>
        <vehicle id="lorryEast.5" x="469.76" y="179.36" angle="59.75" type="lorry" speed="22.49"/>
        <vehicle id="lorryEast.6" x="263.63" y="87.16" angle="72.54" type="lorry" speed="22.92"/>
        <vehicle id="lorryEast.7" x="16.75" y="48.07" angle="88.39" type="lorry" speed="23.00"/>
        <vehicle id="lorryWest.2" x="19.43" y="57.75" angle="268.40" type="lorry" speed="22.99"/>
        <vehicle id="lorryWest.3" x="307.79" y="112.07" angle="249.25" type="lorry" speed="22.50"/>
        <vehicle id="lorryWest.4" x="564.60" y="258.09" angle="230.20" type="lorry" speed="22.66"/>
        <vehicle id="lorryWest.5" x="770.07" y="496.48" angle="211.17" type="lorry" speed="22.73"/>
    </timestep>
    <timestep time="78.00">
        <vehicle id="carEast.10" x="750.30" y="452.97" angle="34.23" type="car" speed="30.83"/>
        <vehicle id="carEast.11" x="617.41" y="291.51" angle="47.02" type="car" speed="29.18"/>
        <vehicle id="carEast.12" x="607.78" y="286.92" angle="47.02" type="car" speed="37.04"/>
        <vehicle id="carEast.13" x="376.84" y="130.07" angle="66.21" type="car" speed="29.35"/>
        <vehicle id="carEast.14" x="262.98" y="90.31" angle="72.54" type="car" speed="32.95"/>
        <vehicle id="carEast.15" x="105.22" y="53.82" angle="81.96" type="car" speed="34.04"/>
        <vehicle id="carEast.9" x="832.71" y="607.31" angle="21.59" type="car" speed="34.35"/>
        <vehicle id="carRamp.4" x="792.81" y="516.79" angle="27.89" type="car" speed="28.73"/>
        <vehicle id="carRamp.5" x="586.69" y="268.18" angle="50.19" type="car" speed="32.75"/>
        <vehicle id="carRamp.6" x="322.52" y="82.95" angle="54.10" type="car" speed="21.52"/>
        <vehicle id="carWest.10" x="366.74" y="132.62" angle="246.19" type="car" speed="29.17"/>
        <vehicle id="carWest.11" x="454.02" y="177.58" angle="239.74" type="car" speed="31.99"/>
        <vehicle id="carWest.12" x="538.25" y="233.54" angle="233.38" type="car" speed="34.50"/>
        <vehicle id="carWest.13" x="678.01" y="368.40" angle="220.54" type="car" speed="32.22"/>
        <vehicle id="carWest.14" x="776.67" y="501.19" angle="211.18" type="car" speed="33.93"/>
        <vehicle id="carWest.15" x="837.09" y="635.78" angle="201.60" type="car" speed="35.42"/>
        <vehicle id="carWest.9" x="374.43" y="139.50" angle="246.19" type="car" speed="24.48"/>
        <vehicle id="lorryEast.3" x="826.32" y="584.45" angle="24.73" type="lorry" speed="22.69"/>
        <vehicle id="lorryEast.4" x="693.43" y="371.64" angle="40.54" type="lorry" speed="22.47"/>
        <vehicle id="lorryEast.5" x="488.85" y="191.38" angle="56.59" type="lorry" speed="22.57"/>
        <vehicle id="lorryEast.6" x="285.39" y="94.00" angle="72.54" type="lorry" speed="22.77"/>
        <vehicle id="lorryEast.7" x="39.70" y="48.71" angle="88.39" type="lorry" speed="22.92"/>
        <vehicle id="lorryWest.3" x="286.58" y="104.44" angle="251.63" type="lorry" speed="22.59"/>
        <vehicle id="lorryWest.4" x="546.98" y="244.00" angle="233.01" type="lorry" speed="22.61"/>
        <vehicle id="lorryWest.5" x="758.37" y="477.14" angle="211.17" type="lorry" speed="22.64"/>
        <vehicle id="lorryWest.6" x="865.73" y="725.97" angle="195.18" type="lorry" speed="23.00"/>
    </timestep>
    <timestep time="79.00">
        <vehicle id="carEast.10" x="767.13" y="479.25" angle="31.18" type="car" speed="31.27"/>
        <vehicle id="carEast.11" x="638.92" y="311.98" angle="43.95" type="car" speed="29.65"/>
        <vehicle id="carEast.12" x="634.96" y="312.49" angle="44.72" type="car" speed="37.38"/>
        <vehicle id="carEast.13" x="403.16" y="142.68" angle="62.87" type="car" speed="29.15"/>
        <vehicle id="carEast.14" x="294.48" y="100.22" angle="72.54" type="car" speed="33.07"/>
        <vehicle id="carEast.15" x="138.34" y="58.50" angle="81.96" type="car" speed="33.40"/>
        <vehicle id="carEast.9" x="845.34" y="639.25" angle="21.59" type="car" speed="34.41"/>
        <vehicle id="carRamp.4" x="805.71" y="541.16" angle="27.89" type="car" speed="27.53"/>
        <vehicle id="carRamp.5" x="611.86" y="290.71" angle="47.02" type="car" speed="33.94"/>
        <vehicle id="carRamp.6" x="340.59" y="96.03" angle="54.10" type="car" speed="22.31"/>
        <vehicle id="carWest.10" x="339.73" y="120.76" angle="246.81" type="car" speed="29.45"/>
        <vehicle id="carWest.11" x="426.80" y="161.99" angle="242.82" type="car" speed="31.32"/>
        <vehicle id="carWest.12" x="509.71" y="212.81" angle="236.59" type="car" speed="35.23"/>
        <vehicle id="carWest.13" x="656.39" y="343.94" angle="223.94" type="car" speed="32.71"/>
        <vehicle id="carWest.14" x="758.96" y="471.93" angle="211.18" type="car" speed="34.14"/>
        <vehicle id="carWest.15" x="824.05" y="602.84" angle="201.60" type="car" speed="35.49"/>
        <vehicle id="carWest.9" x="352.78" y="129.95" angle="246.19" type="car" speed="23.70"/>
        <vehicle id="lorryEast.3" x="835.46" y="605.57" angle="21.58" type="lorry" speed="22.99"/>
        <vehicle id="lorryEast.4" x="707.85" y="389.21" angle="37.72" type="lorry" speed="22.70"/>
        <vehicle id="lorryEast.5" x="507.74" y="203.84" angle="56.59" type="lorry" speed="22.63"/>
        <vehicle id="lorryEast.6" x="307.09" y="101.54" angle="69.24" type="lorry" speed="22.95"/>
        <vehicle id="lorryEast.7" x="62.19" y="49.99" angle="85.30" type="lorry" speed="22.49"/>
        <vehicle id="lorryWest.3" x="264.72" y="97.57" angle="252.54" type="lorry" speed="22.95"/>
        <vehicle id="lorryWest.4" x="528.87" y="230.54" angle="233.38" type="lorry" speed="22.60"/>
        <vehicle id="lorryWest.5" x="746.03" y="458.06" angle="214.24" type="lorry" speed="22.78"/>
        <vehicle id="lorryWest.6" x="859.83" y="704.19" angle="195.18" type="lorry" speed="22.60"/>
    </timestep>
    <timestep time="80.00">
        <vehicle id="carEast.10" x="783.37" y="506.10" angle="31.18" type="car" speed="31.43"/>
        <vehicle id="carEast.11" x="659.47" y="333.29" angle="43.95" type="car" speed="29.55"/>
        <vehicle id="carEast.12" x="660.54" y="339.01" angle="43.96" type="car" speed="36.91"/>
        <vehicle id="carEast.13" x="428.90" y="155.87" angle="62.87" type="car" speed="28.88"/>
        <vehicle id="carEast.14" x="325.50" y="111.94" angle="69.25" type="car" speed="33.21"/>
        <vehicle id="carEast.15" x="170.66" y="64.18" angle="78.93" type="car" speed="32.77"/>
        <vehicle id="carEast.16" x="4.63" y="50.93" angle="88.40" type="car" speed="25.63"/>
        <vehicle id="carEast.9" x="856.67" y="672.43" angle="18.33" type="car" speed="35.13"/>
        <vehicle id="carRamp.4" x="814.56" y="566.58" angle="24.72" type="car" speed="26.70"/>
        <vehicle id="carRamp.5" x="637.17" y="314.78" angle="43.96" type="car" speed="34.99"/>
        <vehicle id="carRamp.6" x="358.25" y="108.17" angle="56.74" type="car" speed="21.43"/>
        <vehicle id="carWest.10" x="312.64" y="110.48" angle="249.24" type="car" speed="28.92"/>
        <vehicle id="carWest.11" x="398.15" y="147.32" angle="242.88" type="car" speed="32.13"/>
        <vehicle id="carWest.12" x="480.26" y="193.38" angle="236.59" type="car" speed="35.22"/>
        <vehicle id="carWest.13" x="633.70" y="320.40" angle="223.94" type="car" speed="32.75"/>
        <vehicle id="carWest.14" x="740.23" y="443.86" angle="214.24" type="car" speed="33.70"/>
        <vehicle id="carWest.15" x="809.49" y="570.85" angle="204.71" type="car" speed="35.21"/>
        <vehicle id="carWest.16" x="871.95" y="736.67" angle="195.18" type="car" speed="29.97"/>
        <vehicle id="carWest.9" x="330.90" y="120.83" angle="249.25" type="car" speed="23.75"/>
        <vehicle id="lorryEast.3" x="843.78" y="626.59" angle="21.58" type="lorry" speed="22.57"/>
        <vehicle id="lorryEast.4" x="721.72" y="407.21" angle="37.60" type="lorry" speed="22.69"/>
        <vehicle id="lorryEast.5" x="526.24" y="216.64" angle="53.53" type="lorry" speed="22.50"/>
        <vehicle id="lorryEast.6" x="328.48" y="109.65" angle="69.24" type="lorry" speed="22.84"/>
        <vehicle id="lorryEast.7" x="84.62" y="51.84" angle="85.30" type="lorry" speed="22.48"/>
        <vehicle id="lorryWest.3" x="243.00" y="90.88" angle="253.40" type="lorry" speed="22.77"/>
        <vehicle id="lorryWest.4" x="510.60" y="217.22" angle="234.65" type="lorry" speed="22.65"/>
        <vehicle id="lorryWest.5" x="733.11" y="439.08" angle="214.24" type="lorry" speed="23.00"/>
        <vehicle id="lorryWest.6" x="853.30" y="682.61" angle="198.32" type="lorry" speed="22.60"/>
    </timestep>
    <timestep time="81.00">
        <vehicle id="carEast.10" x="797.89" y="533.23" angle="27.89" type="car" speed="30.83"/>
        <vehicle id="carEast.11" x="678.70" y="354.42" angle="40.54" type="car" speed="28.54"/>
        <vehicle id="carEast.12" x="684.90" y="366.59" angle="40.53" type="car" speed="36.87"/>
        <vehicle id="carEast.13" x="454.94" y="170.72" angle="59.75" type="car" speed="29.88"/>
        <vehicle id="carEast.14" x="355.79" y="124.28" angle="66.21" type="car" speed="32.78"/>
        <vehicle id="carEast.15" x="203.00" y="70.73" angle="76.26" type="car" speed="32.95"/>
        <vehicle id="carEast.16" x="29.93" y="51.64" angle="88.40" type="car" speed="25.35"/>
        <vehicle id="carEast.9" x="866.79" y="705.43" angle="15.17" type="car" speed="34.58"/>
        <vehicle id="carRamp.4" x="826.26" y="591.99" angle="24.72" type="car" speed="28.03"/>
        <vehicle id="carRamp.5" x="661.85" y="340.38" angle="43.96" type="car" speed="35.62"/>
        <vehicle id="carRamp.6" x="376.88" y="120.39" angle="56.74" type="car" speed="22.28"/>
        <vehicle id="carWest.10" x="285.37" y="100.70" angle="252.55" type="car" speed="28.93"/>
        <vehicle id="carWest.11" x="368.99" y="133.61" angle="246.19" type="car" speed="32.19"/>
        <vehicle id="carWest.12" x="450.45" y="175.50" angle="239.74" type="car" speed="34.71"/>
        <vehicle id="carWest.13" x="609.97" y="297.70" angle="227.02" type="car" speed="32.90"/>
        <vehicle id="carWest.14" x="720.19" y="415.73" angle="217.60" type="car" speed="34.49"/>
        <vehicle id="carWest.15" x="793.57" y="538.75" angle="207.90" type="car" speed="35.90"/>
        <vehicle id="carWest.16" x="864.17" y="707.99" angle="195.18" type="car" speed="29.67"/>
        <vehicle id="carWest.9" x="308.57" y="112.37" angle="249.25" type="car" speed="23.92"/>
        <vehicle id="lorryEast.3" x="851.91" y="647.88" angle="19.91" type="lorry" speed="22.75"/>
        <vehicle id="lorryEast.4" x="735.51" y="425.54" angle="36.03" type="lorry" speed="22.90"/>
        <vehicle id="lorryEast.5" x="544.26" y="230.03" angle="53.39" type="lorry" speed="22.46"/>
        <vehicle id="lorryEast.6" x="349.70" y="118.10" angle="66.85" type="lorry" speed="22.81"/>
        <vehicle id="lorryEast.7" x="107.32" y="54.12" angle="82.75" type="lorry" speed="22.79"/>
        <vehicle id="lorryWest.3" x="221.13" y="85.28" angle="255.62" type="lorry" speed="22.61"/>
        <vehicle id="lorryWest.4" x="491.59" y="204.68" angle="236.60" type="lorry" speed="22.81"/>
        <vehicle id="lorryWest.5" x="719.82" y="420.49" angle="217.52" type="lorry" speed="22.91"/>
        <vehicle id="lorryWest.6" x="846.15" y="661.00" angle="198.32" type="lorry" speed="22.80"/>
    </timestep>
    <timestep time="82.00">
        <vehicle id="carEast.10" x="812.07" y="561.15" angle="24.72" type="car" speed="31.37"/>
        <vehicle id="carEast.11" x="697.82" y="376.78" angle="40.54" type="car" speed="29.37"/>
        <vehicle id="carEast.12" x="707.88" y="394.50" angle="37.61" type="car" speed="36.22"/>
        <vehicle id="carEast.13" x="480.37" y="185.79" angle="57.11" type="car" speed="29.57"/>
        <vehicle id="carEast.14" x="386.34" y="137.76" angle="66.21" type="car" speed="33.44"/>
        <vehicle id="carEast.15" x="234.89" y="78.89" angle="75.64" type="car" speed="32.87"/>
        <vehicle id="carEast.16" x="55.20" y="52.62" angle="85.29" type="car" speed="25.33"/>
        <vehicle id="carEast.9" x="875.81" y="738.71" angle="15.17" type="car" speed="34.55"/>
        <vehicle id="carRamp.4" x="837.53" y="619.50" angle="21.59" type="car" speed="29.78"/>
        <vehicle id="carRamp.5" x="684.66" y="366.32" angle="40.53" type="car" speed="34.61"/>
        <vehicle id="carRamp.6" x="395.06" y="132.08" angle="59.30" type="car" speed="21.62"/>
        <vehicle id="carWest.10" x="257.05" y="91.80" angle="252.55" type="car" speed="29.63"/>
        <vehicle id="carWest.11" x="339.45" y="120.65" angle="247.02" type="car" speed="32.20"/>
        <vehicle id="carWest.12" x="420.64" y="158.83" angle="242.88" type="car" speed="34.10"/>
        <vehicle id="carWest.13" x="586.27" y="276.15" angle="230.20" type="car" speed="32.09"/>
        <vehicle id="carWest.14" x="699.73" y="389.16" angle="217.60" type="car" speed="33.48"/>
        <vehicle id="carWest.15" x="776.79" y="507.58" angle="211.04" type="car" speed="35.46"/>
        <vehicle id="carWest.16" x="855.93" y="680.35" angle="198.33" type="car" speed="28.81"/>
        <vehicle id="carWest.9" x="285.52" y="104.11" angle="252.54" type="car" speed="24.54"/>
        <vehicle id="lorryEast.3" x="859.08" y="669.52" angle="18.33" type="lorry" speed="22.76"/>
        <vehicle id="lorryEast.4" x="748.30" y="444.34" angle="34.22" type="lorry" speed="22.71"/>
        <vehicle id="lorryEast.5" x="562.25" y="243.65" angle="52.14" type="lorry" speed="22.56"/>
        <vehicle id="lorryEast.6" x="370.37" y="127.22" angle="66.21" type="lorry" speed="22.55"/>
        <vehicle id="lorryEast.7" x="130.01" y="57.32" angle="81.96" type="lorry" speed="22.87"/>
        <vehicle id="lorryWest.3" x="199.01" y="79.61" angle="255.62" type="lorry" speed="22.88"/>
        <vehicle id="lorryWest.4" x="472.72" y="192.24" angle="236.60" type="lorry" speed="22.64"/>
        <vehicle id="lorryWest.5" x="705.83" y="402.33" angle="217.61" type="lorry" speed="22.95"/>
        <vehicle id="lorryWest.6" x="838.58" y="639.53" angle="201.04" type="lorry" speed="22.81"/>
    </timestep>
    <timestep time="83.00">
        <vehicle id="carEast.10" x="825.27" y="589.83" angle="24.72" type="car" speed="31.62"/>
        <vehicle id="carEast.11" x="715.57" y="399.23" angle="37.60" type="car" speed="28.58"/>
        <vehicle id="carEast.12" x="730.66" y="424.09" angle="37.40" type="car" speed="37.41"/>
        <vehicle id="carEast.13" x="504.67" y="201.82" angle="56.59" type="car" speed="29.11"/>
        <vehicle id="carEast.14" x="415.19" y="152.44" angle="62.86" type="car" speed="32.43"/>
        <vehicle id="carEast.15" x="266.81" y="88.16" angle="72.54" type="car" speed="33.20"/>
        <vehicle id="carEast.16" x="79.76" y="54.64" angle="85.29" type="car" speed="24.69"/>
        <vehicle id="carRamp.4" x="848.86" y="648.84" angle="18.33" type="car" speed="31.51"/>
        <vehicle id="carRamp.5" x="707.11" y="393.50" angle="37.61" type="car" speed="35.31"/>
        <vehicle id="carRamp.6" x="413.62" y="142.90" angle="59.74" type="car" speed="21.48"/>
        <vehicle id="carWest.10" x="229.15" y="84.03" angle="255.63" type="car" speed="28.93"/>
        <vehicle id="carWest.11" x="309.47" y="109.28" angle="249.24" type="car" speed="32.01"/>
        <vehicle id="carWest.12" x="389.42" y="142.84" angle="242.88" type="car" speed="35.02"/>
        <vehicle id="carWest.13" x="561.82" y="255.78" angle="230.20" type="car" speed="31.88"/>
        <vehicle id="carWest.14" x="677.59" y="362.98" angle="220.55" type="car" speed="34.23"/>
        <vehicle id="carWest.15" x="758.73" y="477.73" angle="211.17" type="car" speed="34.95"/>
        <vehicle id="carWest.16" x="846.78" y="652.74" angle="198.33" type="car" speed="29.04"/>
        <vehicle id="carWest.9" x="262.54" y="96.88" angle="252.54" type="car" speed="24.13"/>
        <vehicle id="lorryEast.3" x="866.17" y="690.92" angle="18.33" type="lorry" speed="22.51"/>
        <vehicle id="lorryEast.4" x="760.96" y="462.95" angle="34.22" type="lorry" speed="22.47"/>
        <vehicle id="lorryEast.5" x="579.68" y="258.17" angle="50.20" type="lorry" speed="22.69"/>
        <vehicle id="lorryEast.6" x="391.05" y="136.48" angle="65.40" type="lorry" speed="22.63"/>
        <vehicle id="lorryEast.7" x="152.37" y="60.60" angle="81.20" type="lorry" speed="22.57"/>
        <vehicle id="lorryWest.3" x="176.93" y="75.19" angle="258.95" type="lorry" speed="22.55"/>
        <vehicle id="lorryWest.4" x="453.00" y="180.70" angle="239.75" type="lorry" speed="22.89"/>
        <vehicle id="lorryWest.5" x="691.73" y="384.44" angle="219.19" type="lorry" speed="22.83"/>
        <vehicle id="lorryWest.6" x="830.29" y="618.60" angle="201.60" type="lorry" speed="22.55"/>
    </timestep>
    <timestep time="84.00">
        <vehicle id="carEast.10" x="837.12" y="618.47" angle="21.59" type="car" speed="31.06"/>
        <vehicle id="carEast.11" x="732.23" y="420.86" angle="37.60" type="car" speed="27.26"/>
        <vehicle id="carEast.12" x="751.46" y="454.68" angle="34.23" type="car" speed="37.05"/>
        <vehicle id="carEast.13" x="529.40" y="218.98" angle="53.39" type="car" speed="30.11"/>
        <vehicle id="carEast.14" x="443.92" y="167.99" angle="59.74" type="car" speed="32.82"/>
        <vehicle id="carEast.15" x="298.44" y="98.26" angle="70.68" type="car" speed="33.15"/>
        <vehicle id="carEast.16" x="104.70" y="56.98" angle="81.95" type="car" speed="25.09"/>
        <vehicle id="carRamp.4" x="858.90" y="679.16" angle="18.33" type="car" speed="31.99"/>
        <vehicle id="carRamp.5" x="728.72" y="421.55" angle="37.61" type="car" speed="35.47"/>
        <vehicle id="carRamp.6" x="432.76" y="154.08" angle="59.74" type="car" speed="22.17"/>
        <vehicle id="carRamp.7" x="219.77" y="1.70" angle="50.42" type="car" speed="23.60"/>
        <vehicle id="carWest.10" x="200.48" y="76.68" angle="255.63" type="car" speed="29.54"/>
        <vehicle id="carWest.11" x="279.07" y="98.72" angle="252.55" type="car" speed="32.14"/>
        <vehicle id="carWest.12" x="357.53" y="128.55" angle="246.19" type="car" speed="34.89"/>
        <vehicle id="carWest.13" x="536.41" y="236.15" angle="233.38" type="car" speed="32.18"/>
        <vehicle id="carWest.14" x="655.17" y="338.07" angle="223.94" type="car" speed="33.47"/>
        <vehicle id="carWest.15" x="743.08" y="448.05" angle="214.24" type="car" speed="33.38"/>
        <vehicle id="carWest.16" x="836.61" y="625.87" angle="201.59" type="car" speed="28.69"/>
        <vehicle id="carWest.9" x="239.16" y="89.90" angle="255.62" type="car" speed="24.44"/>
        <vehicle id="lorryEast.3" x="872.18" y="713.08" angle="15.17" type="lorry" speed="22.92"/>
        <vehicle id="lorryEast.4" x="772.89" y="482.59" angle="31.19" type="lorry" speed="22.94"/>
        <vehicle id="lorryEast.5" x="597.07" y="272.76" angle="49.74" type="lorry" speed="22.66"/>
        <vehicle id="lorryEast.6" x="411.07" y="146.74" angle="62.87" type="lorry" speed="22.46"/>
        <vehicle id="lorryEast.7" x="174.58" y="64.95" angle="78.93" type="lorry" speed="22.60"/>
        <vehicle id="lorryWest.3" x="154.41" y="70.79" angle="258.95" type="lorry" speed="22.99"/>
        <vehicle id="lorryWest.4" x="433.27" y="169.19" angle="239.75" type="lorry" speed="22.88"/>
        <vehicle id="lorryWest.5" x="677.08" y="367.31" angle="220.54" type="lorry" speed="22.57"/>
        <vehicle id="lorryWest.6" x="821.67" y="597.32" angle="202.73" type="lorry" speed="23.00"/>
    </timestep>
    <timestep time="85.00">
        <vehicle id="carEast.10" x="848.63" y="648.17" angle="18.74" type="car" speed="31.91"/>
        <vehicle id="carEast.11" x="747.95" y="443.83" angle="34.22" type="car" speed="27.79"/>
        <vehicle id="carEast.12" x="771.39" y="486.30" angle="31.18" type="car" speed="37.46"/>
        <vehicle id="carEast.13" x="552.84" y="236.40" angle="53.39" type="car" speed="29.21"/>
        <vehicle id="carEast.14" x="472.52" y="184.68" angle="59.74" type="car" speed="33.21"/>
        <vehicle id="carEast.15" x="330.22" y="110.31" angle="69.24" type="car" speed="33.93"/>
        <vehicle id="carEast.16" x="129.38" y="60.47" angle="81.95" type="car" speed="24.96"/>
        <vehicle id="carEast.17" x="4.63" y="50.93" angle="88.40" type="car" speed="27.02"/>
        <vehicle id="carRamp.4" x="868.01" y="709.94" angle="15.17" type="car" speed="32.17"/>
        <vehicle id="carRamp.5" x="748.87" y="450.86" angle="34.23" type="car" speed="35.63"/>
        <vehicle id="carRamp.6" x="452.11" y="165.36" angle="59.75" type="car" speed="22.35"/>
        <vehicle id="carRamp.7" x="237.47" y="16.34" angle="50.42" type="car" speed="22.97"/>
        <vehicle id="carWest.10" x="172.24" y="71.02" angle="258.94" type="car" speed="28.76"/>
        <vehicle id="carWest.11" x="248.88" y="89.23" angle="252.55" type="car" speed="31.59"/>
        <vehicle id="carWest.12" x="325.72" y="115.44" angle="249.24" type="car" speed="34.36"/>
        <vehicle id="carWest.13" x="510.08" y="216.88" angle="236.44" type="car" speed="32.69"/>
        <vehicle id="carWest.14" x="631.34" y="313.33" angle="223.94" type="car" speed="34.30"/>
        <vehicle id="carWest.15" x="723.16" y="419.58" angle="217.60" type="car" speed="34.70"/>
        <vehicle id="carWest.16" x="825.96" y="598.98" angle="201.71" type="car" speed="28.88"/>
        <vehicle id="carWest.17" x="871.95" y="736.67" angle="195.18" type="car" speed="37.69"/>
        <vehicle id="carWest.9" x="215.87" y="83.93" angle="255.62" type="car" speed="24.09"/>
        <vehicle id="lorryEast.3" x="878.15" y="735.08" angle="15.17" type="lorry" speed="22.76"/>
        <vehicle id="lorryEast.4" x="784.63" y="501.98" angle="31.19" type="lorry" speed="22.63"/>
        <vehicle id="lorryEast.5" x="614.02" y="288.35" angle="47.02" type="lorry" speed="22.95"/>
        <vehicle id="lorryEast.6" x="429.66" y="159.86" angle="62.86" type="lorry" speed="22.49"/>
        <vehicle id="lorryEast.7" x="196.98" y="69.34" angle="78.93" type="lorry" speed="22.79"/>
        <vehicle id="lorryWest.3" x="131.99" y="67.30" angle="261.94" type="lorry" speed="22.73"/>
        <vehicle id="lorryWest.4" x="413.04" y="158.54" angle="242.87" type="lorry" speed="22.91"/>
        <vehicle id="lorryWest.5" x="662.44" y="350.22" angle="220.65" type="lorry" speed="22.54"/>
        <vehicle id="lorryWest.6" x="812.26" y="576.88" angle="204.71" type="lorry" speed="22.54"/>
    </timestep>
    <timestep time="86.00">
        <vehicle id="carEast.10" x="858.60" y="678.28" angle="18.33" type="car" speed="31.77"/>
        <vehicle id="carEast.11" x="760.32" y="468.00" angle="32.04" type="car" speed="27.00"/>
        <vehicle id="carEast.12" x="789.98" y="518.30" angle="27.89" type="car" speed="37.08"/>
        <vehicle id="carEast.13" x="574.65" y="253.98" angle="50.20" type="car" speed="28.02"/>
        <vehicle id="carEast.14" x="499.83" y="202.46" angle="56.60" type="car" speed="32.68"/>
        <vehicle id="carEast.15" x="360.62" y="122.92" angle="66.21" type="car" speed="32.88"/>
        <vehicle id="carEast.16" x="153.61" y="64.11" angle="79.19" type="car" speed="24.55"/>
        <vehicle id="carEast.17" x="30.96" y="51.66" angle="88.40" type="car" speed="26.38"/>
        <vehicle id="carRamp.4" x="876.20" y="740.13" angle="15.17" type="car" speed="31.33"/>
        <vehicle id="carRamp.5" x="768.17" y="480.97" angle="31.18" type="car" speed="35.83"/>
        <vehicle id="carRamp.6" x="471.13" y="180.16" angle="59.75" type="car" speed="23.94"/>
        <vehicle id="carRamp.7" x="255.16" y="30.96" angle="50.42" type="car" speed="22.95"/>
        <vehicle id="carWest.10" x="143.69" y="65.73" angle="261.95" type="car" speed="28.99"/>
        <vehicle id="carWest.11" x="218.67" y="81.34" angle="255.63" type="car" speed="31.18"/>
        <vehicle id="carWest.12" x="293.30" y="103.20" angle="249.76" type="car" speed="34.60"/>
        <vehicle id="carWest.13" x="483.63" y="199.44" angle="236.60" type="car" speed="31.74"/>
        <vehicle id="carWest.14" x="606.07" y="289.69" angle="227.03" type="car" speed="34.55"/>
        <vehicle id="carWest.15" x="701.65" y="391.64" angle="217.60" type="car" speed="35.20"/>
        <vehicle id="carWest.16" x="813.48" y="571.86" angle="204.72" type="car" speed="29.80"/>
        <vehicle id="carWest.17" x="862.40" y="701.44" angle="195.18" type="car" speed="36.44"/>
        <vehicle id="carWest.9" x="192.66" y="78.27" angle="258.95" type="car" speed="23.94"/>
        <vehicle id="lorryEast.4" x="795.56" y="521.99" angle="27.89" type="lorry" speed="22.77"/>
        <vehicle id="lorryEast.5" x="630.62" y="303.82" angle="47.02" type="lorry" speed="22.65"/>
        <vehicle id="lorryEast.6" x="449.21" y="171.08" angle="59.74" type="lorry" speed="22.68"/>
        <vehicle id="lorryEast.7" x="219.24" y="74.89" angle="75.64" type="lorry" speed="22.91"/>
        <vehicle id="lorryWest.3" x="109.66" y="64.14" angle="261.94" type="lorry" speed="22.59"/>
        <vehicle id="lorryWest.4" x="392.80" y="148.16" angle="242.87" type="lorry" speed="22.78"/>
        <vehicle id="lorryWest.5" x="646.72" y="333.91" angle="223.94" type="lorry" speed="22.69"/>
        <vehicle id="lorryWest.6" x="802.78" y="556.27" angle="204.71" type="lorry" speed="22.73"/>
    </timestep>
    <timestep time="87.00">
        <vehicle id="carEast.10" x="867.50" y="708.07" angle="15.17" type="car" speed="31.15"/>
        <vehicle id="carEast.11" x="775.48" y="493.06" angle="31.18" type="car" speed="29.33"/>
        <vehicle id="carEast.12" x="807.40" y="551.20" angle="27.89" type="car" speed="37.29"/>
        <vehicle id="carEast.13" x="595.99" y="271.81" angle="49.76" type="car" speed="27.79"/>
        <vehicle id="carEast.14" x="526.29" y="220.65" angle="53.38" type="car" speed="32.21"/>
        <vehicle id="carEast.15" x="389.68" y="135.78" angle="65.69" type="car" speed="31.72"/>
        <vehicle id="carEast.16" x="178.71" y="69.02" angle="78.93" type="car" speed="25.62"/>
        <vehicle id="carEast.17" x="57.34" y="52.80" angle="85.29" type="car" speed="26.46"/>
        <vehicle id="carRamp.5" x="785.97" y="510.72" angle="29.02" type="car" speed="34.73"/>
        <vehicle id="carRamp.6" x="493.21" y="194.26" angle="56.59" type="car" speed="26.20"/>
        <vehicle id="carRamp.7" x="272.86" y="45.09" angle="51.98" type="car" speed="22.65"/>
        <vehicle id="carWest.10" x="114.73" y="61.63" angle="261.95" type="car" speed="29.20"/>
        <vehicle id="carWest.11" x="187.04" y="73.91" angle="258.94" type="car" speed="32.44"/>
        <vehicle id="carWest.12" x="260.41" y="92.86" angle="252.55" type="car" speed="34.41"/>
        <vehicle id="carWest.13" x="457.14" y="183.11" angle="239.75" type="car" speed="31.18"/>
        <vehicle id="carWest.14" x="580.83" y="267.46" angle="230.20" type="car" speed="33.59"/>
        <vehicle id="carWest.15" x="678.31" y="363.83" angle="220.55" type="car" speed="36.25"/>
        <vehicle id="carWest.16" x="800.76" y="545.49" angle="207.90" type="car" speed="29.24"/>
        <vehicle id="carWest.17" x="851.05" y="665.62" angle="198.33" type="car" speed="37.52"/>
        <vehicle id="carWest.9" x="168.79" y="73.60" angle="258.95" type="car" speed="24.36"/>
        <vehicle id="lorryEast.4" x="806.09" y="541.88" angle="27.89" type="lorry" speed="22.47"/>
        <vehicle id="lorryEast.5" x="646.68" y="320.03" angle="43.95" type="lorry" speed="22.79"/>
        <vehicle id="lorryEast.6" x="468.57" y="182.38" angle="59.74" type="lorry" speed="22.48"/>
        <vehicle id="lorryEast.7" x="241.42" y="80.56" angle="75.64" type="lorry" speed="22.86"/>
        <vehicle id="lorryWest.3" x="87.37" y="61.69" angle="265.29" type="lorry" speed="22.47"/>
        <vehicle id="lorryWest.4" x="372.48" y="138.64" angle="246.19" type="lorry" speed="22.49"/>
        <vehicle id="lorryWest.5" x="630.85" y="317.44" angle="223.94" type="lorry" speed="22.92"/>
        <vehicle id="lorryWest.6" x="792.23" y="536.22" angle="207.90" type="lorry" speed="22.69"/>
    </timestep>
    <timestep time="88.00">
        <vehicle id="carEast.10" x="875.58" y="737.86" angle="15.17" type="car" speed="30.92"/>
        <vehicle id="carEast.11" x="789.93" y="518.19" angle="27.89" type="car" speed="29.05"/>
        <vehicle id="carEast.12" x="822.96" y="584.82" angle="24.72" type="car" speed="37.11"/>
        <vehicle id="carEast.13" x="615.66" y="289.88" angle="47.02" type="car" speed="26.60"/>
        <vehicle id="carEast.14" x="552.91" y="240.44" angle="53.38" type="car" speed="33.27"/>
        <vehicle id="carEast.15" x="416.68" y="149.61" angle="62.87" type="car" speed="30.29"/>
        <vehicle id="carEast.16" x="203.34" y="74.12" angle="75.63" type="car" speed="25.20"/>
        <vehicle id="carEast.17" x="83.28" y="54.93" angle="85.29" type="car" speed="26.07"/>
        <vehicle id="carRamp.5" x="802.53" y="542.00" angle="27.89" type="car" speed="35.45"/>
        <vehicle id="carRamp.6" x="516.78" y="209.81" angle="56.59" type="car" speed="28.23"/>
        <vehicle id="carRamp.7" x="291.31" y="59.52" angle="51.98" type="car" speed="23.43"/>
        <vehicle id="carWest.10" x="86.40" y="58.40" angle="265.30" type="car" speed="28.48"/>
        <vehicle id="carWest.11" x="155.82" y="67.81" angle="258.94" type="car" speed="31.76"/>
        <vehicle id="carWest.12" x="227.34" y="83.57" angle="255.63" type="car" speed="34.31"/>
        <vehicle id="carWest.13" x="431.18" y="167.97" angle="239.75" type="car" speed="30.11"/>
        <vehicle id="carWest.14" x="554.23" y="245.41" angle="231.32" type="car" speed="34.49"/>
        <vehicle id="carWest.15" x="654.80" y="337.68" angle="223.94" type="car" speed="35.12"/>
        <vehicle id="carWest.16" x="786.89" y="519.28" angle="207.90" type="car" speed="29.61"/>
        <vehicle id="carWest.17" x="838.65" y="631.02" angle="201.59" type="car" speed="36.71"/>
        <vehicle id="carWest.9" x="145.34" y="69.19" angle="261.08" type="car" speed="23.91"/>
        <vehicle id="lorryEast.4" x="816.19" y="562.45" angle="24.73" type="lorry" speed="22.89"/>
        <vehicle id="lorryEast.5" x="662.66" y="336.61" angle="43.95" type="lorry" speed="22.99"/>
        <vehicle id="lorryEast.6" x="487.60" y="194.40" angle="56.60" type="lorry" speed="22.58"/>
        <vehicle id="lorryEast.7" x="263.42" y="87.09" angle="72.54" type="lorry" speed="22.92"/>
        <vehicle id="lorryEast.8" x="16.75" y="48.07" angle="88.39" type="lorry" speed="23.00"/>
        <vehicle id="lorryWest.3" x="64.76" y="59.83" angle="265.29" type="lorry" speed="22.73"/>
        <vehicle id="lorryWest.4" x="351.59" y="129.43" angle="246.19" type="lorry" speed="22.87"/>
        <vehicle id="lorryWest.5" x="614.30" y="301.73" angle="227.02" type="lorry" speed="22.86"/>
        <vehicle id="lorryWest.6" x="781.58" y="516.11" angle="207.90" type="lorry" speed="22.80"/>
    </timestep>
    <timestep time="89.00">
        <vehicle id="carEast.11" x="803.79" y="544.39" angle="27.89" type="car" speed="29.69"/>
        <vehicle id="carEast.12" x="837.03" y="618.24" angle="21.59" type="car" speed="36.33"/>
        <vehicle id="carEast.13" x="635.18" y="308.10" angle="46.71" type="car" speed="26.67"/>
        <vehicle id="carEast.14" x="578.64" y="261.47" angle="50.19" type="car" speed="33.33"/>
        <vehicle id="carEast.15" x="442.56" y="163.50" angle="59.75" type="car" speed="29.26"/>
        <vehicle id="carEast.16" x="227.41" y="80.28" angle="75.63" type="car" speed="24.89"/>
        <vehicle id="carEast.17" x="109.39" y="57.64" angle="81.95" type="car" speed="26.30"/>
        <vehicle id="carRamp.5" x="817.68" y="573.34" angle="24.72" type="car" speed="34.88"/>
        <vehicle id="carRamp.6" x="540.60" y="227.31" angle="53.39" type="car" speed="29.56"/>
        <vehicle id="carRamp.7" x="309.20" y="73.31" angle="53.98" type="car" speed="22.58"/>
        <vehicle id="carWest.10" x="56.76" y="55.96" angle="265.30" type="car" speed="29.69"/>
        <vehicle id="carWest.11" x="124.04" y="62.94" angle="261.95" type="car" speed="32.10"/>
        <vehicle id="carWest.12" x="193.63" y="75.20" angle="258.94" type="car" speed="34.68"/>
        <vehicle id="carWest.13" x="406.61" y="151.64" angle="242.88" type="car" speed="29.38"/>
        <vehicle id="carWest.14" x="526.50" y="224.80" angle="233.38" type="car" speed="34.49"/>
        <vehicle id="carWest.15" x="629.70" y="311.71" angle="224.57" type="car" speed="36.06"/>
        <vehicle id="carWest.16" x="772.49" y="494.29" angle="211.18" type="car" speed="28.79"/>
        <vehicle id="carWest.17" x="824.58" y="595.99" angle="203.99" type="car" speed="37.69"/>
        <vehicle id="carWest.9" x="121.66" y="65.84" angle="261.94" type="car" speed="23.96"/>
        <vehicle id="lorryEast.4" x="825.81" y="583.33" angle="24.73" type="lorry" speed="22.95"/>
        <vehicle id="lorryEast.5" x="677.74" y="353.30" angle="40.54" type="lorry" speed="22.46"/>
        <vehicle id="lorryEast.6" x="506.38" y="206.77" angle="56.60" type="lorry" speed="22.55"/>
        <vehicle id="lorryEast.7" x="285.02" y="93.88" angle="72.54" type="lorry" speed="22.60"/>
        <vehicle id="lorryEast.8" x="39.29" y="48.70" angle="88.39" type="lorry" speed="22.52"/>
        <vehicle id="lorryWest.3" x="42.34" y="58.38" angle="267.79" type="lorry" speed="22.51"/>
        <vehicle id="lorryWest.4" x="330.81" y="120.79" angle="249.22" type="lorry" speed="22.55"/>
        <vehicle id="lorryWest.5" x="597.55" y="286.13" angle="227.02" type="lorry" speed="22.93"/>
        <vehicle id="lorryWest.6" x="770.17" y="496.64" angle="211.17" type="lorry" speed="22.62"/>
    </timestep>
    <timestep time="90.00">
        <vehicle id="carEast.11" x="816.55" y="570.89" angle="24.72" type="car" speed="29.47"/>
        <vehicle id="carEast.12" x="850.04" y="652.41" angle="18.33" type="car" speed="36.63"/>
        <vehicle id="carEast.13" x="653.15" y="326.74" angle="43.95" type="car" speed="25.85"/>
        <vehicle id="carEast.14" x="603.34" y="282.78" angle="47.02" type="car" speed="32.78"/>
        <vehicle id="carEast.15" x="466.99" y="177.75" angle="59.75" type="car" speed="28.28"/>
        <vehicle id="carEast.16" x="251.96" y="86.85" angle="72.54" type="car" speed="25.46"/>
        <vehicle id="carEast.17" x="135.71" y="61.36" angle="81.95" type="car" speed="26.63"/>
        <vehicle id="carEast.18" x="4.63" y="50.93" angle="88.40" type="car" speed="35.69"/>
        <vehicle id="carRamp.5" x="831.82" y="605.08" angle="21.59" type="car" speed="34.81"/>
        <vehicle id="carRamp.6" x="565.39" y="246.26" angle="50.20" type="car" speed="31.21"/>
        <vehicle id="carRamp.7" x="328.28" y="87.12" angle="54.10" type="car" speed="23.56"/>
        <vehicle id="carWest.10" x="27.72" y="54.78" angle="268.39" type="car" speed="29.02"/>
        <vehicle id="carWest.11" x="92.86" y="58.93" angle="265.30" type="car" speed="31.38"/>
        <vehicle id="carWest.12" x="160.06" y="68.64" angle="258.94" type="car" speed="34.14"/>
        <vehicle id="carWest.13" x="378.60" y="137.85" angle="246.19" type="car" speed="31.18"/>
        <vehicle id="carWest.14" x="498.02" y="205.09" angle="236.59" type="car" speed="34.59"/>
        <vehicle id="carWest.15" x="603.85" y="287.62" angle="227.03" type="car" speed="35.27"/>
        <vehicle id="carWest.16" x="757.24" y="469.09" angle="211.18" type="car" speed="29.41"/>
        <vehicle id="carWest.17" x="808.97" y="562.06" angle="204.72" type="car" speed="37.29"/>
        <vehicle id="carWest.18" x="868.87" y="737.53" angle="195.18" type="car" speed="37.51"/>
        <vehicle id="carWest.9" x="97.02" y="62.48" angle="263.63" type="car" speed="24.91"/>
        <vehicle id="lorryEast.4" x="834.86" y="604.05" angle="22.01" type="lorry" speed="22.58"/>
        <vehicle id="lorryEast.5" x="692.48" y="370.53" angle="40.54" type="lorry" speed="22.64"/>
        <vehicle id="lorryEast.6" x="525.03" y="219.72" angle="53.38" type="lorry" speed="22.78"/>
        <vehicle id="lorryEast.7" x="306.49" y="101.31" angle="69.24" type="lorry" speed="22.70"/>
        <vehicle id="lorryEast.8" x="62.17" y="49.99" angle="85.30" type="lorry" speed="22.88"/>
        <vehicle id="lorryWest.3" x="19.68" y="57.75" angle="268.40" type="lorry" speed="22.71"/>
        <vehicle id="lorryWest.4" x="309.57" y="112.75" angle="249.25" type="lorry" speed="22.76"/>
        <vehicle id="lorryWest.5" x="580.29" y="271.16" angle="230.20" type="lorry" speed="22.90"/>
        <vehicle id="lorryWest.6" x="758.37" y="477.14" angle="211.17" type="lorry" speed="22.83"/>
    </timestep>
</fcd-export>
