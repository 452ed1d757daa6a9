<!-- For WinSW 2, saved beside this file as keelwatch-service.exe. docs/deploying.md has the steps. -->
<service>
  <id>keelwatch</id>
  <name>Keelwatch</name>
  <description>Monitors the sensors of a ship or a structure.</description>
  <executable>%BASE%\env\Scripts\python.exe</executable>
  <arguments>-m service run --config "%BASE%\keelwatch.toml"</arguments>
  <env name="NUMBA_CACHE_DIR" value="%BASE%\kernels"/>
  <env name="PYTHONUTF8" value="1"/>
  <serviceaccount>
    <domain>NT AUTHORITY</domain>
    <user>LocalService</user>
  </serviceaccount>
  <startmode>Automatic</startmode>
  <onfailure action="restart" delay="2 sec"/>
  <stoptimeout>15 sec</stoptimeout>
  <logpath>%BASE%\logs</logpath>
  <log mode="roll-by-size">
    <sizeThreshold>10240</sizeThreshold>
    <keepFiles>8</keepFiles>
  </log>
</service>
