(* The PLC's side of the handover, for one suction group. Call it once in every scan.

   It decides whose suction setpoint is in force, and holds that within the PLC's own limits
   and ramps. It replaces no safety. Pressures may be in any one unit; times are in seconds.
   The simulator's PLC runs the same logic, and a test compares the two scan by scan. *)
FUNCTION_BLOCK ColdshiftHandover
VAR_INPUT
    Enable : BOOL;            (* the operator's switch *)
    Heartbeat : UINT;         (* written by coldshift; keep it in volatile memory *)
    LocalSetpoint : LREAL;    (* what the PLC would use by itself *)
    MinSetpoint : LREAL;
    MaxSetpoint : LREAL;
    MaxFall : LREAL;          (* per second, positive *)
    MaxRise : LREAL;          (* per second, positive *)
    TimeoutSeconds : LREAL;   (* how long the heartbeat may stand still *)
    ScanSeconds : LREAL;      (* since the last call *)
END_VAR
VAR_IN_OUT
    Setpoint : LREAL;         (* written by coldshift; follows the ramp while the PLC controls *)
END_VAR
VAR_OUTPUT
    ActiveSetpoint : LREAL;   (* for the suction loop *)
    Remote : BOOL;            (* coldshift is in control *)
    Precool : BOOL;           (* hold the room thermostats at the floor while this is TRUE *)
    ScanCounter : UINT;       (* for the plc_counter tag *)
END_VAR
VAR CONSTANT
    (* Thermostats that moved at once would run every coil at the old, low suction. *)
    PrecoolDelaySeconds : LREAL := 900.0;
END_VAR
VAR
    Started : BOOL;
    LastHeartbeat : UINT;
    AliveSeconds : LREAL;
    RemoteSeconds : LREAL;
    Wanted : LREAL;
END_VAR

IF NOT Started THEN
    (* Whatever the registers kept through a restart, it is neither a heartbeat nor an order. *)
    Started := TRUE;
    LastHeartbeat := Heartbeat;
    ActiveSetpoint := LIMIT(MinSetpoint, LocalSetpoint, MaxSetpoint);
    Setpoint := ActiveSetpoint;
END_IF;

ScanCounter := (ScanCounter + 1) MOD 32768;

IF Heartbeat <> LastHeartbeat THEN
    LastHeartbeat := Heartbeat;
    AliveSeconds := TimeoutSeconds;
ELSE
    AliveSeconds := MAX(0.0, AliveSeconds - ScanSeconds);
END_IF;
Remote := Enable AND (AliveSeconds > 0.0);

IF Remote THEN
    RemoteSeconds := MIN(RemoteSeconds + ScanSeconds, PrecoolDelaySeconds);
ELSE
    RemoteSeconds := 0.0;
END_IF;
Precool := RemoteSeconds >= PrecoolDelaySeconds;

(* Only a NaN differs from itself, and one must never reach the suction loop. *)
IF Remote AND (Setpoint = Setpoint) THEN
    Wanted := Setpoint;
ELSE
    Wanted := LocalSetpoint;
END_IF;
Wanted := LIMIT(MinSetpoint, Wanted, MaxSetpoint);
Wanted := MAX(Wanted, ActiveSetpoint - MaxFall * ScanSeconds);
Wanted := MIN(Wanted, ActiveSetpoint + MaxRise * ScanSeconds);

IF NOT Remote AND (Wanted <> ActiveSetpoint) THEN
    Setpoint := Wanted;       (* so that coldshift starts without a bump *)
END_IF;
ActiveSetpoint := Wanted;
END_FUNCTION_BLOCK
